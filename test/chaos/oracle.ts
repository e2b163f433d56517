// What every answer must be. It shares nothing with the feed or the policy index: each writer reads the plain tables
// just before it commits, while it holds the revision lock, and the rules below are worked out from those rows.
import type { Queryable } from '../../src/postgres/connect.ts';

const numbered = (prefix: string, count: number) => Array.from({ length: count }, (_, i) => `${prefix}${i}`);

export const BULK_USERS = 50_000;
export const USERS = numbered('u', 8);
export const ROLES = numbered('r', 6);
export const PERMISSIONS = numbered('p', 6);
export const WORKSPACES = numbered('w', 6);
/** The first and last user of the bulk transaction show whether it arrived whole. */
export const CALLERS = [...USERS, 'bulk1', `bulk${BULK_USERS}`];
export const PATHS = WORKSPACES.map((workspace) => `/things/${workspace}`);

const rows = (select: string) => `(SELECT coalesce(json_agg(t), '[]') FROM (SELECT ${select}) t)`;
const FACTS = `SELECT revision::int, tag,
  ${rows('id, disabled FROM doorward.users WHERE id = ANY ($1)')} AS users,
  ${rows('user_id, role FROM doorward.user_roles WHERE user_id = ANY ($1)')} AS held,
  ${rows('name FROM doorward.roles WHERE super_admin')} AS admins,
  ${rows('* FROM doorward.default_roles')} AS defaults,
  ${rows('* FROM doorward.role_inherits')} AS inherits,
  ${rows('* FROM doorward.role_permissions')} AS grants,
  ${rows('* FROM doorward.permission_routes')} AS routes,
  ${rows('route FROM doorward.public_routes')} AS open,
  ${rows('route FROM doorward.guards')} AS guards,
  ${rows('* FROM doorward.memberships')} AS members
  FROM doorward.head`;

type Facts = { revision: number; tag: string } & Record<string, Record<string, string>[]>;

function expectedReason(facts: Facts, user: string, path: string): string {
  if (facts.open.some(({ route }) => route === path)) return 'public';
  if (facts.users.some(({ id, disabled }) => id === user && disabled)) return 'account_disabled';
  const roles = new Set(
    [...facts.held.filter(({ user_id }) => user_id === user), ...facts.defaults].map(({ role }) => role),
  );
  for (const role of roles) for (const edge of facts.inherits) if (edge.role === role) roles.add(edge.inherits);
  const admin = facts.admins.some(({ name }) => roles.has(name));
  const permissions = facts.grants.filter(({ role }) => roles.has(role)).map(({ permission }) => permission);
  const granted = facts.routes.some(({ permission, route }) => route === path && permissions.includes(permission));
  if (!admin && !granted) return 'no_permission';
  const member = facts.members.some(
    (row) => row.user_id === user && path === `/things/${row.workspace}` && +row.level >= 2,
  );
  if (facts.guards.length > 0 && !member) return 'workspace_denied';
  return admin ? 'super_admin' : 'granted';
}

export class Oracle {
  readonly #facts = new Map<string, Facts>();

  /** Call it last in a transaction that is about to commit. What is rolled back stays unknown, and so is never right. */
  async record(db: Queryable) {
    const [facts] = (await db.query<Facts>(FACTS, [CALLERS])).rows;
    this.#facts.set(facts.tag, facts);
    return { revision: facts.revision, tag: facts.tag };
  }

  /** What is wrong with an answer, if anything. */
  judge(user: string, path: string, { revision, tag, reason }: { revision: number; tag: string; reason: string }) {
    const facts = this.#facts.get(tag);
    const expected = facts?.revision === revision ? expectedReason(facts, user, path) : 'no such revision';
    return reason === expected ? undefined : `${user} ${path} at ${revision}/${tag}: ${reason}, not ${expected}`;
  }
}
