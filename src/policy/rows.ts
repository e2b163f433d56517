/**
 * The policy as rows of the tables in schema `doorward`. Files, snapshots and change events all reach the in-memory
 * index in this form, which is why they give the same result. Key columns come first; times are milliseconds since 1970.
 * Events and state files store these tuples, so a change of layout is a new version of both formats.
 */
export interface Rows {
  /** `service` is empty for a route that is public on every service. */
  public_routes: [route: string, service: string];
  permissions: [name: string, service: string | null, description: string | null];
  permission_routes: [permission: string, route: string];
  roles: [name: string, superAdmin: boolean, description: string | null];
  role_inherits: [role: string, inherits: string];
  role_permissions: [role: string, permission: string];
  default_roles: [role: string];
  plans: [name: string, position: number, isDefault: boolean];
  users: [id: string, plan: string | null, planExpiresAt: number | null, disabled: boolean, validAfter: number | null];
  user_roles: [userId: string, role: string];
  clients: [id: string, disabled: boolean, subjectless: boolean];
  client_roles: [clientId: string, role: string];
  levels: [name: string, rank: number];
  workspaces: [id: string];
  memberships: [workspace: string, userId: string, level: string];
  resource_types: [name: string, sql: string | null, cacheSeconds: number | null];
  resources: [type: string, id: string, workspace: string];
  /** `checks` and `plans` are JSON text, so that long numbers in them keep every digit. */
  guards: [name: string, route: string, service: string | null, except: string[], checks: string, plans: string | null];
}

export type Table = keyof Rows;

/** How many leading columns make each table's key. Parents come before the tables that refer to them. */
export const KEY_LENGTH: Readonly<Record<Table, number>> = {
  public_routes: 2,
  permissions: 1,
  permission_routes: 2,
  roles: 1,
  role_inherits: 2,
  role_permissions: 2,
  default_roles: 1,
  plans: 1,
  users: 1,
  user_roles: 2,
  clients: 1,
  client_roles: 2,
  levels: 1,
  workspaces: 1,
  memberships: 2,
  resource_types: 1,
  resources: 2,
  guards: 1,
};

export const TABLES = Object.keys(KEY_LENGTH) as readonly Table[];

export type Put = { [T in Table]: { op: 'put'; table: T; rows: Rows[T][] } }[Table];

/**
 * One step of a transaction. `put` inserts or replaces by key. Every step can be repeated without harm, and none
 * cascades: the rows that a cascade removes arrive as deletes of their own.
 */
export type Change = Put | { op: 'delete'; table: Table; keys: string[][] } | { op: 'truncate'; table: Table };

/** A place in the history of one database. The tag is random, so it tells two histories with one number apart. */
export interface Position {
  revision: number;
  tag: string;
}
