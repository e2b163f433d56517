import * as z from 'zod';
import { type Check, checkSchema } from './checks.ts';
import type { Guard, PolicyDocument } from './document.ts';
import { type Put, type Rows, TABLES, type Table } from './rows.ts';
import { parseJsonKeepingDigits } from './scalars.ts';

type Whole = Required<PolicyDocument>;

/** The fields that are not null. */
function present<T extends object>(fields: T): { [K in keyof T]?: NonNullable<T[K]> } {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null)) as object;
}

const ADD: { [T in Table]: (document: Whole, row: Rows[T]) => unknown } = {
  public_routes: (to, [route, service]) => to.public.push(service ? { route, service } : { route }),
  permissions: (to, [name, service, description]) =>
    to.permissions.set(name, { routes: [], ...present({ service, description }) }),
  permission_routes: (to, [name, route]) => to.permissions.get(name)?.routes.push(route),
  roles: (to, [name, superAdmin, description]) =>
    to.roles.set(name, { permissions: [], inherits: [], superAdmin, ...present({ description }) }),
  role_inherits: (to, [name, parent]) => to.roles.get(name)?.inherits.push(parent),
  role_permissions: (to, [name, permission]) => to.roles.get(name)?.permissions.push(permission),
  default_roles: (to, [role]) => to.defaultRoles.push(role),
  plans(to, [name, , isDefault]) {
    to.plans.push(name);
    if (isDefault) to.defaultPlan = name;
  },
  users: (to, [id, plan, planExpiresAt, disabled, tokensValidAfter]) =>
    to.users.set(id, { roles: [], ...present({ plan, planExpiresAt, disabled: disabled || null, tokensValidAfter }) }),
  user_roles: (to, [id, role]) => to.users.get(id)?.roles.push(role),
  clients: (to, [id, disabled, subjectless]) =>
    to.clients.set(id, { roles: [], ...(disabled && { disabled }), subjectless }),
  client_roles: (to, [id, role]) => to.clients.get(id)?.roles.push(role),
  levels: (to, [name, rank]) => to.levels.set(name, rank),
  workspaces: (to, [id]) => to.workspaces.set(id, { members: new Map() }),
  memberships: (to, [workspace, member, level]) => to.workspaces.get(workspace)?.members.set(member, level),
  resource_types: (to, [name, sql, cacheSeconds]) =>
    to.resources.set(name, { ids: new Map(), ...present({ sql, cacheSeconds }) }),
  resources: (to, [type, id, workspace]) => to.resources.get(type)?.ids.set(id, workspace),
  guards: (to, row) => to.guards.set(row[0], guardOf(row)),
};

function guardOf([name, route, service, except, checks, plans]: Rows['guards']): Guard {
  const read = (list: unknown): Check[] => {
    const result = z.array(checkSchema).safeParse(list);
    if (result.success) return result.data;
    // Leaving the check out would give a policy that allows more than the stored one does.
    const causes = result.error.issues.map((issue) => `${issue.path.join('.')}: ${issue.message}`);
    throw new Error(`the guard ${JSON.stringify(name)} has a check that cannot be read (${causes.join('; ')})`);
  };
  const guard: Guard = { route, ...present({ service }), except, checks: read(parseJsonKeepingDigits(checks)) };
  if (plans === null) return guard;
  const lists = Object.entries(parseJsonKeepingDigits(plans) as object);
  return { ...guard, plans: new Map(lists.map(([plan, list]) => [plan, read(list)])) };
}

/** The document that the rows state, with every section present. Batches may come in any order. */
export function fromRows(batches: Iterable<Put>): Whole {
  const document: Whole = {
    public: [],
    permissions: new Map(),
    roles: new Map(),
    defaultRoles: [],
    plans: [],
    defaultPlan: null,
    users: new Map(),
    clients: new Map(),
    levels: new Map(),
    workspaces: new Map(),
    resources: new Map(),
    guards: new Map(),
  };
  const all = [...batches];
  for (const table of TABLES) {
    const rows = all.flatMap((batch): Rows[Table][] => (batch.table === table ? batch.rows : []));
    if (table === 'plans') rows.sort((a, b) => Number(a[1]) - Number(b[1]));
    const add = ADD[table] as (document: Whole, row: Rows[Table]) => unknown;
    for (const row of rows) add(document, row);
  }
  return document;
}
