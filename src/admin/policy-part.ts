import type { Roles } from '../policy/index/roles.ts';
import { Policy } from '../policy/policy.ts';
import { type Put, TABLES, type Table } from '../policy/rows.ts';
import type { Queryable } from '../postgres/connect.ts';
import { readHead } from '../postgres/outbox.ts';

// A question concerns a few callers, and the policy may have a million. So only the rules are read whole.

const OWN = 'ANY ($1::text[])';

/** The groups of the callers `$1`, whose tokens have the values `$2` in their groups claim. */
const THEIR_GROUPS = `ANY (ARRAY(
  SELECT group_name FROM doorward.group_members WHERE member = ${OWN}
  UNION SELECT group_name FROM doorward.group_external_names WHERE external = ANY ($2::text[])
))`;

/** Which rows of each table belong to those callers. */
export const OF_CALLERS = {
  users: `id = ${OWN}`,
  user_roles: `user_id = ${OWN}`,
  user_timed_roles: `user_id = ${OWN}`,
  user_attributes: `user_id = ${OWN}`,
  clients: `id = ${OWN}`,
  client_roles: `client_id = ${OWN}`,
  client_timed_roles: `client_id = ${OWN}`,
  client_attributes: `client_id = ${OWN}`,
  groups: `name = ${THEIR_GROUPS}`,
  group_members: `member = ${OWN}`,
  group_external_names: 'external = ANY ($2::text[])',
  group_roles: `group_name = ${THEIR_GROUPS}`,
} satisfies Selection;

const IN_WORKSPACES: Selection = {
  memberships: `user_id = ${OWN}`,
  workspace_roles: `user_id = ${OWN}`,
  workspaces: `id = ANY (ARRAY(
    SELECT workspace FROM doorward.memberships WHERE user_id = ${OWN}
    UNION SELECT workspace FROM doorward.workspace_roles WHERE user_id = ${OWN}
    UNION SELECT workspace FROM doorward.group_roles WHERE ${OF_CALLERS.group_roles}
  ))`,
};

const LARGE = [...Object.keys({ ...OF_CALLERS, ...IN_WORKSPACES }), 'resources', 'client_keys', 'client_peers'];
export const RULE_TABLES: readonly Table[] = TABLES.filter((table) => !LARGE.includes(table));

/** A condition in SQL for each table. */
export type Selection = Partial<Record<Table, string>>;

/** One statement, so one revision. Parents come first. */
export async function selectRows(db: Queryable, selection: Selection, values: unknown[] = []): Promise<Put[]> {
  const parts = TABLES.filter((table) => table in selection).map(
    (table) => `json_build_object('op', 'put', 'table', '${table}', 'rows',
       ARRAY(SELECT doorward.cells(t) FROM doorward.${table} t WHERE ${selection[table]}))`,
  );
  const { rows } = await db.query<{ puts: Put[] }>(`SELECT json_build_array(${parts.join(', ')}) AS puts`, values);
  return rows[0]?.puts ?? [];
}

/** Postgres refuses other text, and no row can hold it. */
export const storable = (names: readonly string[] = []): string[] => names.filter((name) => !/[\0\p{Cs}]/u.test(name));

export const readRules = (db: Queryable): Promise<Put[]> =>
  selectRows(db, Object.fromEntries(RULE_TABLES.map((table) => [table, 'true'])));

export const readCallers = (db: Queryable, ids: readonly string[], external?: readonly string[]): Promise<Put[]> =>
  selectRows(db, { ...OF_CALLERS, ...IN_WORKSPACES }, [storable(ids), storable(external)]);

export function readResources(db: Queryable, keys: readonly (readonly [type: string, id: string])[]): Promise<Put[]> {
  const resources = '(type, id) IN (SELECT * FROM unnest($1::text[], $2::text[]))';
  return selectRows(db, { resources }, [keys.map(([type]) => type), keys.map(([, id]) => id)]);
}

export function policyOf(puts: readonly Put[]): Policy {
  const policy = new Policy();
  for (const put of puts) policy.apply(put);
  return policy;
}

/** The roles, what they inherit and which of them may change the policy, without the rest of the policy, which may be large. */
export const readRoles = async (db: Queryable): Promise<Roles> =>
  policyOf(
    await selectRows(db, { roles: 'true', role_inherits: 'true', role_permissions: "permission = 'doorward.admin'" }),
  ).roles;

/** As much of the policy as decides for some callers. `db` must keep to one revision. */
export class PolicyPart {
  readonly policy: Policy;
  readonly #db: Queryable;
  readonly #resources = new Map<string, [type: string, id: string]>();

  static async read(db: Queryable): Promise<PolicyPart> {
    const { revision, tag } = await readHead(db);
    return new PolicyPart(db, Object.assign(policyOf(await readRules(db)), { position: { revision, tag } }));
  }

  private constructor(db: Queryable, policy: Policy) {
    this.#db = db;
    this.policy = policy;
    // Only a decision can tell which resources a request names.
    const { workspaces } = policy;
    const workspaceOf = workspaces.workspaceOf.bind(workspaces);
    workspaces.workspaceOf = (type, id) => {
      if (storable([id]).length > 0) this.#resources.set(JSON.stringify([type, id]), [type, id]);
      return workspaceOf(type, id);
    };
  }

  async addCallers(ids: readonly string[], external?: readonly string[]): Promise<void> {
    for (const put of await readCallers(this.#db, ids, external)) this.policy.apply(put);
  }

  /** Runs decisions on `policy`, and runs them again whenever they have asked for a resource that was not read yet. */
  async decide<T>(decisions: () => T | Promise<T>): Promise<T> {
    for (;;) {
      const known = this.#resources.size;
      const result = await decisions();
      const wanted = [...this.#resources.values()].slice(known);
      if (wanted.length === 0) return result;
      for (const put of await readResources(this.#db, wanted)) this.policy.apply(put);
    }
  }
}
