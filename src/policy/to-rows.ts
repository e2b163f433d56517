import { parseRoute } from '../routes/route.ts';
import type { PolicyDocument } from './document.ts';
import { type Put, type Rows, TABLES, type Table } from './rows.ts';

const BATCH_ROWS = 1000;

const canonical = (route: string): string => parseRoute(route).text;
const distinct = (names: readonly string[] = []): readonly string[] => (names.length < 2 ? names : [...new Set(names)]);

function* each<V, Row>(
  entries: Iterable<[string, V]> = [],
  rowsOf: (key: string, value: V) => Iterable<Row>,
): Generator<Row> {
  for (const [key, value] of entries) yield* rowsOf(key, value);
}

const pairs = (owner: string, names: readonly string[]): [string, string][] =>
  distinct(names).map((name) => [owner, name]);

function* triples(owner: string, entries: ReadonlyMap<string, string>): Generator<[string, string, string]> {
  for (const [key, value] of entries) yield [owner, key, value];
}

const ROWS: { [T in Table]: (document: PolicyDocument) => Iterable<Rows[T]> } = {
  public_routes(document) {
    const rows = (document.public ?? []).map(({ route, service }): [string, string] => [
      canonical(route),
      service ?? '',
    ]);
    return new Map(rows.map((row) => [row.join('\n'), row])).values();
  },
  permissions: ({ permissions }) =>
    each(permissions, (name, { service, description }) => [[name, service ?? null, description ?? null]]),
  permission_routes: ({ permissions }) => each(permissions, (name, { routes }) => pairs(name, routes.map(canonical))),
  roles: ({ roles }) => each(roles, (name, role) => [[name, role.superAdmin, role.description ?? null]]),
  role_inherits: ({ roles }) => each(roles, (name, role) => pairs(name, role.inherits)),
  role_permissions: ({ roles }) => each(roles, (name, role) => pairs(name, role.permissions)),
  default_roles: ({ defaultRoles }) => distinct(defaultRoles).map((role) => [role]),
  plans: ({ plans, defaultPlan }) => distinct(plans).map((name, position) => [name, position, name === defaultPlan]),
  users: ({ users }) =>
    each(users, (id, user) => [
      [id, user.plan ?? null, user.planExpiresAt ?? null, user.disabled ?? false, user.tokensValidAfter ?? null],
    ]),
  user_roles: ({ users }) => each(users, (id, user) => pairs(id, user.roles)),
  clients: ({ clients }) => each(clients, (id, client) => [[id, client.disabled ?? false, client.subjectless]]),
  client_roles: ({ clients }) => each(clients, (id, client) => pairs(id, client.roles)),
  levels: ({ levels }) => levels ?? [],
  workspaces: ({ workspaces }) => each(workspaces, (id) => [[id]]),
  memberships: ({ workspaces }) => each(workspaces, (id, workspace) => triples(id, workspace.members)),
  resource_types: ({ resources }) =>
    each(resources, (name, type) => [[name, type.sql ?? null, type.cacheSeconds ?? null]]),
  resources: ({ resources }) => each(resources, (name, type) => triples(name, type.ids)),
  guards: ({ guards }) =>
    each(guards, (name, { route, service, except, checks, plans }) => [
      [
        name,
        canonical(route),
        service ?? null,
        [...distinct(except.map(canonical))],
        JSON.stringify(checks),
        plans ? JSON.stringify(Object.fromEntries(plans)) : null,
      ],
    ]),
};

/** The document's rows, parents first, in batches of at most `batchRows`. No key comes twice. */
export function* toRows(document: PolicyDocument, batchRows = BATCH_ROWS): Generator<Put> {
  for (const table of TABLES) {
    let rows: Rows[Table][] = [];
    for (const row of ROWS[table](document)) {
      if (rows.push(row) < batchRows) continue;
      yield { op: 'put', table, rows } as Put;
      rows = [];
    }
    if (rows.length > 0) yield { op: 'put', table, rows } as Put;
  }
}
