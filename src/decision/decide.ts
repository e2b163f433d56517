import type { Policy } from '../policy/policy.ts';
import type { Path } from '../routes/route.ts';
import { type Caller, identify, isSuperAdmin, roleNames } from './caller.ts';
import { allow, type Decision, deny, type Step } from './decision.ts';
import { grantForName, grantForRoute } from './grant.ts';
import { matchingGuards } from './guards/matching.ts';
import { Resources } from './guards/resources.ts';
import { runGuards } from './guards/run-guards.ts';
import { useQuotas } from './guards/use-quotas.ts';
import type { Lookups } from './lookups.ts';
import { findMethodOverride } from './method-override.ts';
import { readPath, splitTarget } from './read-path.ts';
import type { Refusal } from './reasons.ts';
import { type AccessRequest, bearerOf } from './request.ts';
import type { DecisionSettings } from './settings.ts';
import type { Authenticate, Token, TokenFailure } from './token.ts';

/** All that a decision reads besides the request. */
export interface DecisionContext {
  /** The current policy; undefined while not ready. It is asked for again after each wait. */
  policy(): Policy | undefined;
  readonly settings: DecisionSettings;
  readonly authenticate: Authenticate;
  readonly lookups: Lookups;
  /** Milliseconds since 1970. */
  now(): number;
  /** Whether the policy is too old to decide anything but public routes. */
  isStale?(): boolean;
  /** Filled with the steps taken, if given. */
  readonly trace?: Step[] | undefined;
}

/** What earlier attempts at the same decision waited for. */
interface Answers {
  readonly token?: Token | TokenFailure;
  readonly resources?: Resources;
}

/**
 * Decides one request. It never throws or rejects, and makes a promise only if it has to wait.
 *
 * An attempt reads the policy within one tick. When it needs an answer from outside, it waits and then starts again from
 * the top, so that no decision sees two revisions.
 */
export function decide(request: AccessRequest, context: DecisionContext): Decision | Promise<Decision> {
  const failed = (error: unknown): Decision =>
    deny({ reason: 'internal_error', detail: String(error) }, context.policy()?.position);
  try {
    const decision = attempt(request, context, {});
    return decision instanceof Promise ? decision.catch(failed) : decision;
  } catch (error) {
    return failed(error);
  }
}

function attempt(request: AccessRequest, context: DecisionContext, answers: Answers): Decision | Promise<Decision> {
  const { settings, trace } = context;
  trace?.splice(0);
  const policy = context.policy();
  if (policy === undefined) return deny({ reason: 'not_ready' }, undefined);
  const { position } = policy;
  const { method } = request;
  const service = request.service ?? settings.service;
  const refuse = (step: Step['step'], refusal: Refusal, caller?: Caller): Decision => {
    trace?.push({ step, outcome: 'fail', detail: refusal.detail ?? refusal.reason });
    return deny(refusal, position, caller);
  };

  // 1. Read the request.
  if (method === '') return refuse('request', { reason: 'bad_request', detail: 'the check has no HTTP attributes' });
  const [rawPath, query] = splitTarget(request.path);
  const readings = readPath(rawPath, settings);
  if ('reason' in readings) return refuse('request', readings);
  const override = findMethodOverride(request, query);
  if (override) return refuse('request', { reason: 'bad_request', detail: `${override} names another method` });
  trace?.push({ step: 'request', outcome: 'pass', detail: `${method} ${readings.map(describePath).join(' and ')}` });

  // 2. Preflight.
  if (isPreflight(request, settings)) {
    trace?.push({ step: 'preflight', outcome: 'pass', detail: 'a preflight needs no token' });
    return allow('preflight', position);
  }
  trace?.push({ step: 'preflight', outcome: 'skip', detail: 'not a preflight' });

  // 3. Public routes.
  const paths = readings.filter((path) => !policy.permissions.isPublic(method, path, service));
  if (paths.length === 0) {
    trace?.push({ step: 'public', outcome: 'pass', detail: 'a public route matches' });
    return allow('public', position);
  }
  trace?.push({ step: 'public', outcome: 'skip', detail: 'no public route matches' });
  if (context.isStale?.()) return deny({ reason: 'stale_policy' }, position);

  // 4. Authenticate.
  const bearer = bearerOf(request);
  if (typeof bearer !== 'string') return refuse('authenticate', bearer);
  const token = answers.token ?? context.authenticate(bearer);
  if (token instanceof Promise) return token.then((answer) => attempt(request, context, { ...answers, token: answer }));
  if ('reason' in token) return refuse('authenticate', token);
  const caller = identify(policy, token);
  if ('reason' in caller) return { ...refuse('authenticate', caller), subject: token.subject };
  trace?.push({ step: 'authenticate', outcome: 'pass', detail: describeCaller(caller) });

  // 5. Grant.
  const superAdmin = isSuperAdmin(caller);
  const permission = superAdmin ? undefined : findGrant(policy, caller, request, paths, service);
  if (typeof permission === 'object') return refuse('grant', permission, caller);
  trace?.push({ step: 'grant', outcome: 'pass', detail: superAdmin ? 'a super admin' : `granted by ${permission}` });

  // 6. Guards.
  const allowed = allow(superAdmin ? 'super_admin' : 'granted', position, caller, permission);
  const matches = matchingGuards(policy, method, paths, service);
  if (matches.length === 0) {
    trace?.push({ step: 'guard', outcome: 'skip', detail: 'no guard matches' });
    return allowed;
  }
  const resources = answers.resources ?? new Resources();
  const quotas = runGuards(matches, { request, policy, caller, now: context.now(), resources, trace });
  if (resources.wanting) {
    return resources.fetch(context.lookups).then(() => attempt(request, context, { token, resources }));
  }
  const conclude = (refusal?: Refusal): Decision => (refusal ? deny(refusal, position, caller, permission) : allowed);
  if ('reason' in quotas) return conclude(quotas);
  // Nothing reads the policy after this wait, so the decision stays that of `position`.
  return quotas.length === 0 ? allowed : useQuotas(quotas, context.lookups, trace).then(conclude);
}

function isPreflight(request: AccessRequest, { preflight }: DecisionSettings): boolean {
  if (request.method !== 'OPTIONS' || preflight === 'off') return false;
  return preflight === 'all' || Boolean(request.header('origin') && request.header('access-control-request-method'));
}

function findGrant(
  policy: Policy,
  caller: Caller,
  { method, permission }: AccessRequest,
  paths: readonly Path[],
  service: string | undefined,
): string | Refusal {
  if (permission !== undefined) {
    const grant = grantForName(policy, caller, permission, service);
    return grant ?? { reason: 'no_permission', detail: `the caller does not hold ${permission}` };
  }
  const grants = paths.map((path) => grantForRoute(policy, caller, method, path, service));
  const grant = grants.includes(undefined) ? undefined : grants[0];
  return grant ?? { reason: 'no_permission', detail: 'no permission of the caller has a matching route' };
}

function describePath({ segments, trailingSlash }: Path): string {
  const shown = segments.map((segment) => `/${segment.replaceAll('/', '%2F')}`);
  return shown.join('') + (trailingSlash ? '/' : '');
}

const describeCaller = (caller: Caller): string =>
  `${caller.kind} ${caller.id}; roles: ${roleNames(caller).join(', ') || 'none'}; plan: ${caller.plan ?? 'none'}`;
