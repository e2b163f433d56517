import { randomUUID } from 'node:crypto';
import type { Lookups } from '../decision/lookups.ts';
import { REASONS, type Reason } from '../decision/reasons.ts';
import { remembered } from '../policy/collections.ts';
import type { Policy } from '../policy/policy.ts';
import { type Grants, grantsFor } from './grants.ts';
import { type Asker, ask, type Circumstances, NO_LOOKUPS, type Question } from './question.ts';

/** The callers for whom the decision ends in one way. */
export interface Group {
  readonly reason: Reason;
  /** Whether they pass only while a quota has room. */
  readonly quota: boolean;
  count: number;
  /** The first of them. */
  readonly users: string[];
  readonly clients: string[];
}

export interface Audience extends Grants {
  /** Whether anyone at all can make the request. */
  readonly possible: boolean;
  /** The decision for a request with no token. If that settles it for everyone, there are no groups. */
  readonly anonymous: Reason;
  /** The decision for a user whom the policy does not name. */
  readonly unlistedUser: Reason;
  /** The first values of the groups claim with which such a user passes. Absent if there are none. */
  readonly tokenGroups?: string[];
  /** Those that pass come first. */
  readonly groups: Group[];
}

export const passes = (reason: Reason): boolean => REASONS[reason].status === 200;

/** Decides the request for every caller that the policy names. Each group names at most `limit` of them. */
export async function whoCan(
  policy: Policy,
  question: Question,
  circumstances: Circumstances,
  limit: number,
): Promise<Audience> {
  let metQuota = false;
  const workspaces = new Map<string, ReturnType<Lookups['workspaceOf']>>();
  const lookups: Lookups = {
    workspaceOf(resource) {
      const key = JSON.stringify([resource.type, resource.id]);
      return remembered(workspaces, key, () => (circumstances.lookups ?? NO_LOOKUPS).workspaceOf(resource));
    },
    // Counting for each caller could be a million queries.
    async usageOf(quotas) {
      metQuota = true;
      return quotas.map(() => ({ count: 0 }));
    },
    rateOf: NO_LOOKUPS.rateOf,
  };
  const grants = grantsFor(policy, question, circumstances.settings);
  // The question is who can, given a credential with the scopes that it takes.
  const scopes = grants.scopes?.flatMap((needs) => needs.scopes);
  const reasonFor = async (asker: Asker): Promise<Reason> => {
    metQuota = false;
    return (await ask(policy, { ...asker, scopes }, question, { ...circumstances, lookups })).reason;
  };

  const anonymous = await reasonFor({});
  const unlistedUser = await reasonFor({ user: randomUUID() });
  const tokenGroups: string[] = [];
  for (const name of anonymous === 'missing_token' && !passes(unlistedUser) ? policy.groups.externalNames() : []) {
    if (passes(await reasonFor({ user: randomUUID(), groups: [name] }))) tokenGroups.push(name);
  }
  const groups = new Map<string, Group>();
  for (const asker of anonymous === 'missing_token' ? callersOf(policy) : []) {
    const reason = await reasonFor(asker);
    const quota = metQuota && passes(reason);
    const group = groups.get(`${reason} ${quota}`) ?? { reason, quota, count: 0, users: [], clients: [] };
    groups.set(`${reason} ${quota}`, group);
    if (++group.count > limit) continue;
    if (asker.user !== undefined) group.users.push(asker.user);
    if (asker.client !== undefined) group.clients.push(asker.client);
  }
  const sorted = [...groups.values()].sort(
    (a, b) => Number(passes(b.reason)) - Number(passes(a.reason)) || b.count - a.count,
  );
  return {
    possible: tokenGroups.length > 0 || [anonymous, unlistedUser, ...sorted.map((group) => group.reason)].some(passes),
    anonymous,
    unlistedUser,
    ...(tokenGroups.length > 0 && { tokenGroups: tokenGroups.sort().slice(0, limit) }),
    ...grants,
    groups: sorted,
  };
}

function* callersOf(policy: Policy): Generator<Asker> {
  for (const client of policy.clients.ids()) yield { client };
  for (const user of policy.users.ids()) yield { user };
  const members = new Set<string>();
  const { workspaces, groups } = policy;
  for (const store of [workspaces.stores.memberships, workspaces.stores.workspace_roles, groups.stores.group_members]) {
    for (const [, id] of store.rows()) if (!policy.users.get(id) && !policy.clients.get(id)) members.add(id);
  }
  for (const user of members) yield { user };
}
