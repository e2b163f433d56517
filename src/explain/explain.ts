import { groupNames, roleNames } from '../decision/caller.ts';
import type { Decision, Step } from '../decision/decision.ts';
import { readPath, splitTarget } from '../decision/read-path.ts';
import { REASONS, type Reason } from '../decision/reasons.ts';
import { DEFAULT_DECISION_SETTINGS } from '../decision/settings.ts';
import { misspeltService, namedServices } from '../policy/named-services.ts';
import type { Policy } from '../policy/policy.ts';
import { type Grants, grantsFor, serviceAsked } from './grants.ts';
import { type Asker, ask, type Circumstances, hostOf, type Question } from './question.ts';

/** One decision, told in full. It is plain data, fit for JSON. */
export interface Explanation {
  readonly allowed: boolean;
  readonly reason: Reason;
  readonly status: number;
  /** What the caller would be told, unless the sidecar's settings reword it. */
  readonly message: string;
  /** The cause of a denial, for the operator. */
  readonly detail: string | null;
  readonly revision: number;
  readonly tag: string;
  /** Null if the decision ended before the caller was known. */
  readonly caller: {
    readonly kind: 'user' | 'client';
    readonly id: string;
    /** Whether the policy has an entry for the id. */
    readonly listed: boolean;
    readonly roles: string[];
    readonly plan: string | null;
    /** Absent if there are none. */
    readonly groups?: string[];
  } | null;
  /** What granted the request, even if a guard then refused it. */
  readonly permission: string | null;
  /** The guard that refused it. */
  readonly guard: string | null;
  readonly steps: Step[];
  /** On `no_permission`, what would have granted the request. */
  readonly missing: Grants | null;
  /** Sentences on near misses: a trailing slash, letter case, another method or service, an unknown id. */
  readonly hints: string[];
}

/** Runs the sidecar's own decision on a request that nobody has sent. It uses no quota. */
export async function explain(
  policy: Policy,
  asker: Asker,
  question: Question,
  circumstances: Circumstances = {},
): Promise<Explanation> {
  const steps: Step[] = [];
  const decision = await ask(policy, asker, question, circumstances, steps);
  const { allowed, reason, caller } = decision;
  const listed = caller && (caller.kind === 'user' ? policy.users : policy.clients).get(caller.id) !== undefined;
  const missing = reason === 'no_permission' ? grantsFor(policy, question, circumstances.settings) : null;
  return {
    allowed,
    reason,
    status: REASONS[reason].status,
    message: decision.message ?? REASONS[reason].message,
    detail: decision.detail ?? null,
    ...(decision.position ?? policy.position),
    caller: caller
      ? {
          kind: caller.kind,
          id: caller.id,
          listed: listed === true,
          roles: roleNames(caller),
          plan: caller.plan ?? null,
          ...(caller.groups.length > 0 && { groups: groupNames(caller) }),
        }
      : null,
    permission: decision.permission ?? null,
    guard: decision.guard ?? null,
    steps,
    missing,
    hints: allowed
      ? [...serviceHints(policy, question, circumstances)]
      : [
          ...serviceHints(policy, question, circumstances),
          ...callerHints(policy, decision),
          ...endedHints(policy, decision, circumstances.now ?? Date.now()),
          ...hostHints(policy, question, circumstances),
          ...routeHints(policy, question, circumstances, decision),
        ],
  };
}

function* callerHints(policy: Policy, { caller }: Decision): Generator<string> {
  if (caller === undefined) return;
  const [own, other] = caller.kind === 'user' ? [policy.users, policy.clients] : [policy.clients, policy.users];
  if (other.get(caller.id)) yield `The policy lists ${caller.id}, but not as a ${caller.kind}.`;
  else if (!own.get(caller.id)) yield `The policy does not list the ${caller.kind} ${caller.id}.`;
  const unknown = caller.token.roles.filter((name) => !policy.roles.get(name));
  if (unknown.length > 0) yield `The policy does not define these roles of the token: ${unknown.join(', ')}.`;
}

/** The grants that the caller has had, and that have ended. */
function* endedHints(policy: Policy, { caller, reason }: Decision, now: number): Generator<string> {
  if (caller === undefined || reason !== 'no_permission') return;
  const ended = (role: string, where: string, until: number | null): string[] =>
    until !== null && until <= now ? [`The role ${role}${where} ended at ${new Date(until).toJSON()}.`] : [];
  for (const [role, until] of policy.timedRoles.of(caller.kind, caller.id)) yield* ended(role.name, '', until);
  for (const group of caller.groups) {
    for (const [, role, [, until]] of group.roles.entries()) yield* ended(role, ` of the group ${group.name}`, until);
  }
}

/** It is told even for an allowed request, since the guards of the service that was meant did not run. */
function* serviceHints(policy: Policy, question: Question, { settings }: Circumstances): Generator<string> {
  const service = question.service ?? settings?.service;
  const close = service && misspeltService(service, namedServices(policy).named);
  if (close) yield `No rule names the service ${service}; ${close}`;
}

function* hostHints(
  policy: Policy,
  question: Question,
  { settings = DEFAULT_DECISION_SETTINGS }: Circumstances,
): Generator<string> {
  if (!policy.services.hasHosts || serviceAsked(policy, question, settings) !== undefined) return;
  const host = hostOf(question);
  const cause = host === undefined ? 'The request names no host' : `No service has the host ${host}`;
  yield `${cause}, so no service's permissions count, and the guards of every service apply.`;
}

const COMMON_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

function* routeHints(
  policy: Policy,
  question: Question,
  { settings = DEFAULT_DECISION_SETTINGS }: Circumstances,
  { reason }: Decision,
): Generator<string> {
  if ((reason !== 'no_permission' && reason !== 'missing_token') || question.permission !== undefined) return;
  const service = serviceAsked(policy, question, settings);
  const [target] = splitTarget(question.path);
  const opening = (method: string, raw: string, on: string | undefined): string | undefined => {
    const readings = readPath(raw, settings);
    const path = 'reason' in readings ? undefined : readings[0];
    if (path === undefined) return undefined;
    if (policy.permissions.isPublic(method, path, on)) return 'a public route';
    const [name] = policy.permissions.opening(method, path, on).sort();
    return name && `the permission ${name}`;
  };
  const { method } = question;
  if (opening(method, target, service)) return;

  const slashed = target.endsWith('/') ? target.slice(0, -1) : `${target}/`;
  const variants: [method: string, path: string, service: string | undefined, lead: string][] = [
    [method, slashed, service, `A trailing slash counts: ${slashed}`],
    [method, target.toLowerCase(), service, `Letter case counts: ${target.toLowerCase()}`],
  ];
  for (const other of COMMON_METHODS) variants.push([other, target, service, `With ${other}, the path`]);
  for (const other of namedServices(policy).named)
    variants.push([method, target, other, `On the service ${other}, the request`]);
  for (const [otherMethod, path, otherService, lead] of variants) {
    const match = opening(otherMethod, path, otherService);
    if (match) yield `${lead} matches ${match}.`;
  }
}
