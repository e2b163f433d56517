import { inBatches } from '../../policy/collections.ts';
import type { PolicyDocument } from '../../policy/document.ts';
import { OWNED, type Owners } from '../../policy/file/owners.ts';
import { checkReferences, type Stored } from '../../policy/file/references.ts';
import { COLUMNS } from '../columns.ts';
import type { Queryable } from '../connect.ts';
import { readStoredRows } from './replace-rows.ts';
import { ENTRY_TABLES } from './sections.ts';

const SECTIONS = ['permissions', 'roles', 'plans', 'levels', 'workspaces', 'resources', 'users', 'clients'] as const;
const LOOKUP_NAMES = 10_000;

/** For `checkReferences`: of the names that the document mentions, those that are stored and that applying it keeps. */
export async function readStored(db: Queryable, document: PolicyDocument, prune = false): Promise<Stored> {
  const kept = SECTIONS.filter((section) => !(document[section] && (prune || section === 'plans')));
  // A trial run shows which names the check asks about, so that only those are looked up.
  const asked = new Map(kept.map((section) => [section, new Set<string>()]));
  const recorders = [...asked].map(([section, names]) => {
    const raisesNoFinding = section !== 'users' && section !== 'clients';
    return [section, { has: (name: string) => names.add(name) && raisesNoFinding }];
  });
  checkReferences(document, Object.fromEntries(recorders));

  const stored: Record<string, ReadonlySet<string>> = {};
  for (const [section, names] of asked) {
    const table = section === 'plans' ? section : ENTRY_TABLES[section][0];
    const [column] = COLUMNS[table];
    const found = new Set<string>();
    for (const batch of inBatches(names, LOOKUP_NAMES)) {
      const sql = `SELECT ${column} AS name FROM doorward.${table} WHERE ${column} = ANY ($1::text[])`;
      for (const { name } of (await db.query<{ name: string }>(sql, [batch])).rows) found.add(name);
    }
    stored[section] = found;
  }
  const services = prune && document.services ? [] : await readStoredRows(db, 'services');
  return {
    ...stored,
    services: new Set(services.map(([name]) => name)),
    inherits: await readInherits(db, document.roles ? [...(stored.roles ?? [])] : []),
    routes: await readRoutes(db, document, stored.permissions),
    owners: await readOwners(db, document, prune),
  };
}

async function readRoutes(
  db: Queryable,
  { roles }: PolicyDocument,
  stored?: ReadonlySet<string>,
): Promise<Map<string, string[]>> {
  const routes = new Map<string, string[]>();
  for (const role of roles?.values() ?? []) {
    for (const grant of role?.permissions ?? []) {
      if (typeof grant === 'object' && stored?.has(grant.permission)) routes.set(grant.permission, []);
    }
  }
  if (routes.size === 0) return routes;
  for (const [name, route] of await readStoredRows(db, 'permission_routes', [...routes.keys()]))
    routes.get(name)?.push(route);
  return routes;
}

const OWNER_SQL: Readonly<Record<keyof Owners, string>> = {
  hosts: 'SELECT host AS value, service AS owner FROM doorward.service_hosts WHERE host = ANY ($1::text[])',
  peers: 'SELECT peer AS value, client_id AS owner FROM doorward.client_peers WHERE peer = ANY ($1::text[])',
  keys: 'SELECT sha256 AS value, client_id AS owner FROM doorward.client_keys WHERE sha256 = ANY ($1::text[])',
};

async function readOwners(db: Queryable, document: PolicyDocument, prune: boolean): Promise<Owners> {
  const owners = {
    hosts: new Map<string, string>(),
    peers: new Map<string, string>(),
    keys: new Map<string, string>(),
  };
  // Pruning deletes every owner that the document does not name.
  for (const { kind, claims } of prune ? [] : OWNED) {
    for (const batch of inBatches(claims(document), LOOKUP_NAMES)) {
      const { rows } = await db.query<{ value: string; owner: string }>(OWNER_SQL[kind], [
        batch.map(({ value }) => value),
      ]);
      for (const { value, owner } of rows) owners[kind].set(value, owner);
    }
  }
  return owners;
}

/** What these roles inherit, and what those inherit in turn. */
async function readInherits(db: Queryable, roles: string[]): Promise<Map<string, string[]>> {
  if (roles.length === 0) return new Map();
  const { rows } = await db.query<{ role: string; inherits: string[] }>(
    `WITH RECURSIVE links AS (
       SELECT * FROM doorward.role_inherits WHERE role = ANY ($1::text[])
       UNION
       SELECT i.* FROM links JOIN doorward.role_inherits i ON i.role = links.inherits
     )
     SELECT role, array_agg(inherits::text) AS inherits FROM links GROUP BY role`,
    [roles],
  );
  return new Map(rows.map(({ role, inherits }) => [role, inherits]));
}
