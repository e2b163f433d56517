import type { Policy } from '../policy/policy.ts';
import { type Caller, identify, isSuperAdmin } from './caller.ts';
import type { DecisionContext } from './decide.ts';
import { allow, type Decision, deny } from './decision.ts';
import { grantForName } from './grant.ts';
import { type AccessRequest, bearerOf } from './request.ts';

export type CallerContext = Pick<DecisionContext, 'policy' | 'authenticate' | 'isStale'>;

/** Step 4 alone: authenticates the request's token, and lets `conclude` read the same revision. It never rejects. */
export async function decideAboutCaller(
  request: Pick<AccessRequest, 'header'>,
  context: CallerContext,
  conclude: (policy: Policy, caller: Caller) => Decision,
): Promise<Decision> {
  try {
    const bearer = bearerOf(request);
    const token = typeof bearer === 'string' && context.policy() ? await context.authenticate(bearer) : bearer;
    const policy = context.policy();
    if (policy === undefined || typeof token === 'string') return deny({ reason: 'not_ready' }, undefined);
    if (context.isStale?.()) return deny({ reason: 'stale_policy' }, policy.position);
    const caller = 'reason' in token ? token : identify(policy, token);
    return 'reason' in caller ? deny(caller, policy.position) : conclude(policy, caller);
  } catch (error) {
    return deny({ reason: 'internal_error', detail: String(error) }, context.policy()?.position);
  }
}

/** Whether the request's token holds a named permission. There is no route, so nothing is public and no guard runs. */
export function decidePermission(
  request: Pick<AccessRequest, 'header'>,
  permission: string,
  service: string | undefined,
  context: CallerContext,
): Promise<Decision> {
  return decideAboutCaller(request, context, (policy, caller) => {
    if (isSuperAdmin(caller)) return allow('super_admin', policy.position, caller);
    const grant = grantForName(policy, caller, permission, service);
    if (grant !== undefined) return allow('granted', policy.position, caller, grant);
    return deny({ reason: 'no_permission', detail: `the caller does not hold ${permission}` }, policy.position, caller);
  });
}
