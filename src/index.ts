// The library; docs/library.md describes it. What is exported here stays, once it is released.

export type { Reason } from './decision/reasons.ts';
export { loadPolicy, parsePolicy } from './library/load-policy.ts';
export type {
  Answer,
  Asker,
  Bearer,
  LoadedPolicy,
  PolicyOptions,
  Question,
  Verifier,
  VerifierOptions,
} from './library/types.ts';
export { createVerifier } from './library/verifier.ts';

// The engine's own parts, which the benchmark drives. The tag leaves them out of the package's types.

/** @internal */
export { type Caller, roleNames } from './decision/caller.ts';
/** @internal */
export { type DecisionContext, decide } from './decision/decide.ts';
/** @internal */
export { decidePermission } from './decision/decide-permission.ts';
/** @internal */
export type { Decision, Step } from './decision/decision.ts';
/** @internal */
export { type Lookups, unavailableLookups } from './decision/lookups.ts';
/** @internal */
export { REASONS } from './decision/reasons.ts';
/** @internal */
export type { AccessRequest } from './decision/request.ts';
/** @internal */
export { DEFAULT_DECISION_SETTINGS, type DecisionSettings } from './decision/settings.ts';
/** @internal */
export type { Authenticate, Token, TokenFailure } from './decision/token.ts';
/** @internal */
export { Policy } from './policy/policy.ts';
