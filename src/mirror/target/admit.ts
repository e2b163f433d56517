import type { Rules } from '../../import/rbac/map-rules.ts';
import type { Report } from '../../import/report.ts';
import { quote } from '../../policy/file/problem.ts';
import { MAX_NAME_LENGTH } from '../../policy/scalars.ts';
import type { Queryable } from '../../postgres/connect.ts';
import type { Brought } from './brought.ts';
import { fitsIndex, plain } from './rows.ts';

const SECTIONS = { permissions: 'name', roles: 'name', clients: 'id' } as const;
export type Section = keyof typeof SECTIONS;

const OWN_PREFIX = 'doorward.';
const MAX_ROUTE_BYTES = 1800;

/**
 * Takes out of `rules`, with an error each, all that the mirror must not or cannot write. So a bad row grants nothing,
 * and cannot make Postgres refuse the revocations that come with it. Gives the entries that `adopt` takes over.
 */
export async function admit(
  db: Queryable,
  rules: Rules,
  brought: Brought,
  adopt: boolean,
  report: Report,
): Promise<Record<Section, string[]>> {
  const drop = (section: Section, name: string, why: string): void => {
    if (rules[section].delete(name)) report.error(`${section}: ${quote(name)} is left out, since ${why}`);
  };
  const existing = async (table: string, column: string, names: string[]): Promise<string[]> => {
    if (names.length === 0) return [];
    const sql = `SELECT ${column} AS name FROM doorward.${table} WHERE ${column} = ANY ($1::text[])`;
    return (await db.query<{ name: string }>(sql, [names])).rows.map(({ name }) => name);
  };
  for (const name of rules.permissions.keys()) {
    // Otherwise whoever has the application's admin screen could make themselves an admin of Doorward.
    if (name.startsWith(OWN_PREFIX) || (name.includes('*') && OWN_PREFIX.startsWith(name.split('*')[0] as string)))
      drop('permissions', name, 'it may give access to Doorward itself');
  }
  for (const id of await existing('users', 'id', [...rules.clients.keys()])) drop('clients', id, 'a user has that id');

  const adopted: Record<Section, string[]> = { permissions: [], roles: [], clients: [] };
  for (const [section, column] of Object.entries(SECTIONS) as [Section, string][]) {
    for (const name of rules[section].keys()) {
      if (name.length > MAX_NAME_LENGTH || !fitsIndex(name) || /\p{Cc}/u.test(name))
        drop(section, name, 'it cannot be a name');
    }
    const own = brought.names(section);
    const arriving = [...rules[section].keys()].filter((name) => !own.has(name));
    for (const name of await existing(section, column, arriving)) {
      if (adopt) adopted[section].push(name);
      else drop(section, name, 'Doorward has its own of that name; rename one, or give --adopt');
    }
  }

  const known = new Set(brought.keys('permission_routes').map(([, route]) => route));
  const routes = [...rules.permissions.values()].flatMap((permission) => permission.routes);
  const refused = await refusedRoutes(
    db,
    routes.filter((route) => !known.has(route)),
  );
  for (const route of refused) report.error(`the route ${quote(route)} cannot be stored, so it is left out`);
  for (const entry of rules.permissions.values())
    entry.routes = entry.routes.filter((route) => !refused.includes(route));
  for (const role of rules.roles.values())
    role.permissions = plain(role.permissions).filter((name) => rules.permissions.has(name));
  for (const client of rules.clients.values())
    client.roles = plain(client.roles).filter((name) => rules.roles.has(name));
  return adopted;
}

/** Postgres has the last word on a route. It is asked about all at once, and then about each half. */
async function refusedRoutes(db: Queryable, routes: string[]): Promise<string[]> {
  if (routes.length === 0) return [];
  await db.query('SAVEPOINT routes');
  const storable = await db.query('SELECT unnest($1::text[])::doorward.route', [routes]).then(
    () => routes.every((route) => Buffer.byteLength(route) <= MAX_ROUTE_BYTES),
    (error) => (/^2[23]/.test(error.code) ? false : Promise.reject(error)),
  );
  await db.query('ROLLBACK TO routes; RELEASE routes');
  if (storable || routes.length === 1) return storable ? [] : routes;
  const half = routes.length >> 1;
  return [...(await refusedRoutes(db, routes.slice(0, half))), ...(await refusedRoutes(db, routes.slice(half)))];
}
