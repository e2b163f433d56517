import type { Refusal } from '../reasons.ts';

/** How the detail of a refusal ends when the request, as Doorward got it, lacks what a check reads. */
export const LACKING = {
  forwardedBody: 'the body was not forwarded: set with_request_body in Envoy, or name a path. or query. parameter',
  body: 'is not in the request, which has no body',
  header: 'is not among the headers',
  claim: "is not among the token's claims",
} as const;

/**
 * Whether a refusal came from lacking a body, a header or a claim. A log keeps none of these, so such a refusal of a
 * replayed entry says nothing about the request that was really made.
 */
export const cameFromLacking = ({ detail }: Pick<Refusal, 'detail'>): boolean =>
  Object.values(LACKING).some((ending) => detail?.endsWith(ending));
