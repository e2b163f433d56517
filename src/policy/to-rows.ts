import { parseRoute } from '../routes/route.ts';
import { type Attributes, stringifyExactly } from './attributes.ts';
import { inBatches } from './collections.ts';
import type { PolicyDocument } from './document.ts';
import { held, isPlain, narrowed, plainRoles, timedRoles } from './grant-rows.ts';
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

function* attributeRows(holders: Iterable<[string, { attributes?: Attributes }]> = []): Generator<[string, string]> {
  for (const [id, { attributes }] of holders) {
    if (attributes && Object.keys(attributes).length > 0) yield [id, stringifyExactly(attributes)];
  }
}

/** In SQL a grant brings its workspace into being, so it does in a file that has no list of them. */
function impliedWorkspaces(document: PolicyDocument): Set<string> {
  const ids = new Set<string>();
  for (const [workspace] of ROWS.workspace_roles(document)) ids.add(workspace);
  for (const [, , workspace] of ROWS.group_roles(document)) if (workspace) ids.add(workspace);
  return ids;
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
  role_permissions: ({ roles }) => each(roles, (name, role) => pairs(name, role.permissions.filter(isPlain))),
  default_roles: ({ defaultRoles }) => distinct(defaultRoles).map((role) => [role]),
  plans: ({ plans, defaultPlan }) => distinct(plans).map((name, position) => [name, position, name === defaultPlan]),
  users: ({ users }) =>
    each(users, (id, user) => [
      [id, user.plan ?? null, user.planExpiresAt ?? null, user.disabled ?? false, user.tokensValidAfter ?? null],
    ]),
  user_roles: ({ users }) => each(users, (id, user) => pairs(id, plainRoles(user.roles))),
  clients: ({ clients }) => each(clients, (id, client) => [[id, client.disabled ?? false, client.subjectless]]),
  client_roles: ({ clients }) => each(clients, (id, client) => pairs(id, plainRoles(client.roles))),
  levels: ({ levels }) => levels ?? [],
  workspaces: (document) => Array.from(document.workspaces?.keys() ?? impliedWorkspaces(document), (id) => [id]),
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
  services: ({ services }) => each(services, (name) => [[name]]),
  service_hosts: ({ services }) => each(services, (name, { hosts }) => distinct(hosts).map((host) => [host, name])),
  permission_workspaces: ({ permissions }) =>
    each(permissions, (name, { workspace }) => {
      if (workspace === undefined) return [];
      return [isPlain(workspace) ? [name, workspace, null] : [name, workspace.param, workspace.resource ?? null]];
    }),
  permission_scopes: ({ permissions }) => each(permissions, (name, { scopes = [] }) => pairs(name, scopes)),
  conditional_permissions: ({ roles }) =>
    each(roles, (name, { permissions }) => {
      const rows = permissions.flatMap((grant): Rows['conditional_permissions'][] =>
        isPlain(grant) ? [] : [[name, grant.permission, grant.when]],
      );
      return new Map(rows.map((row) => [row.join('\n'), row])).values();
    }),
  *workspace_roles({ users, clients }) {
    for (const holders of [users, clients]) {
      for (const [id, role, workspace, until] of narrowed(holders)) if (workspace) yield [workspace, id, role, until];
    }
  },
  user_timed_roles: ({ users }) => timedRoles(users),
  client_timed_roles: ({ clients }) => timedRoles(clients),
  groups: ({ groups }) => each(groups, (name) => [[name]]),
  group_members: ({ groups }) => each(groups, (name, { members }) => pairs(name, members)),
  group_roles: ({ groups }) => each(groups, (name, { roles }) => held(roles).map((one) => [name, ...one])),
  group_external_names: ({ groups }) => each(groups, (name, { external }) => pairs(name, external)),
  user_attributes: ({ users }) => attributeRows(users),
  client_attributes: ({ clients }) => attributeRows(clients),
  client_keys: ({ clients }) =>
    each(clients, (id, { keys }) =>
      each(keys, (name, { sha256, until, scopes }) => [[id, name, sha256, until ?? null, [...distinct(scopes)]]]),
    ),
  client_peers: ({ clients }) => each(clients, (id, { peers }) => distinct(peers).map((peer) => [peer, id])),
};

/** The document's rows, parents first, in batches of at most `batchRows`. No key comes twice. */
export function* toRows(document: PolicyDocument, batchRows = BATCH_ROWS): Generator<Put> {
  for (const table of TABLES) {
    for (const rows of inBatches<Rows[Table]>(ROWS[table](document), batchRows))
      yield { op: 'put', table, rows } as Put;
  }
}
