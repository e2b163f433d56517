import { isDeepStrictEqual } from 'node:util';
import type { Rules } from '../../import/rbac/map-rules.ts';
import type { Report } from '../../import/report.ts';
import type { Queryable } from '../../postgres/connect.ts';
import { admit, type Section } from './admit.ts';
import { Brought, type Key, without } from './brought.ts';
import { deleteRows, namesOf, plain, putRows, type Tuple } from './rows.ts';

export interface WriteOptions {
  readonly service?: string | undefined;
  readonly adopt: boolean;
}

export interface WrittenRules {
  /** What was written: the rules, less what could not be. */
  readonly rules: Rules;
  /** The source's ids of the roles whose holders must be mapped again. */
  readonly changedRoleIds: string[];
  /** By the source's id, the name that each role had until now. */
  readonly earlierNames: ReadonlyMap<string, string>;
  /** Call it once the users are written: it deletes the roles and permissions that the source no longer has. */
  finish(): Promise<void>;
}

const LINKS = {
  permission_routes: ['permission', 'route'],
  role_permissions: ['role', 'permission'],
  client_roles: ['client_id', 'role'],
} as const;

/** Deleting an entry would delete these with it. So it stays, emptied, while someone else's row names it. */
const USES = {
  roles: [
    ...'role_permissions role_inherits default_roles user_roles client_roles conditional_permissions'.split(' '),
    ...'workspace_roles user_timed_roles client_timed_roles group_roles'.split(' '),
  ]
    .map((table) => `EXISTS (SELECT FROM doorward.${table} WHERE role = e.name)`)
    .concat('EXISTS (SELECT FROM doorward.role_inherits WHERE inherits = e.name)', 'e.super_admin'),
  permissions: 'permission_routes role_permissions permission_workspaces permission_scopes conditional_permissions'
    .split(' ')
    .map((table) => `EXISTS (SELECT FROM doorward.${table} WHERE permission = e.name)`),
};

const describe = (text: string | undefined): string | null =>
  text
    ?.replaceAll('\0', '')
    .slice(0, 10_000)
    .replace(/\p{Cs}/gu, '') ?? null;

/** Makes the stored roles, permissions and clients equal to `mapped`, and leaves alone what others have added. */
export async function writeRules(
  db: Queryable,
  mapped: Rules,
  options: WriteOptions,
  report: Report,
): Promise<WrittenRules> {
  const brought = await Brought.read(db);
  const adopted = await admit(db, mapped, brought, options.adopt, report);
  await clearAdopted(db, adopted);
  const { permissions, roles, clients } = mapped;

  const permissionRows = Array.from(permissions, ([name, entry]) => [
    name,
    options.service ?? null,
    describe(entry.description),
  ]);
  await putChanged(db, 'permissions', 'name text, service text, description text', permissionRows);
  const roleRows = Array.from(roles, ([name, role]) => [name, describe(role.description)]);
  const hadRoles = await putChanged(db, 'roles', 'name text, description text', roleRows);
  await writeClients(db, clients, brought, adopted.clients);

  const pairs = <T>(entries: Map<string, T>, listOf: (entry: T) => readonly string[]): Key[] =>
    [...entries].flatMap(([name, entry]) => [...new Set(listOf(entry))].map((item) => [name, item]));
  await writeLinks(
    db,
    brought,
    'permission_routes',
    pairs(permissions, ({ routes }) => routes),
  );
  await writeLinks(
    db,
    brought,
    'role_permissions',
    pairs(roles, (role) => plain(role.permissions)),
  );
  await writeLinks(
    db,
    brought,
    'client_roles',
    pairs(clients, (client) => plain(client.roles)),
  );

  const roleNames = new Map(Array.from(mapped.roleNames, ([id, name]) => [id, name && roles.has(name) ? name : null]));
  const ids = [...roleNames].filter((entry): entry is [string, string] => entry[1] !== null);
  const before = brought.keys('role_ids');
  await brought.replace('role_ids', ids);
  const madeAnew = ids.filter(([, name]) => !hadRoles.has(name) || adopted.roles.includes(name));
  return {
    rules: { ...mapped, roleNames },
    changedRoleIds: [...without(ids, before), ...without(before, ids), ...madeAnew].map(([id]) => id as string),
    earlierNames: new Map(before as [string, string][]),
    async finish() {
      for (const section of ['roles', 'permissions'] as const) {
        const gone = [...brought.names(section)].filter((name) => !mapped[section].has(name));
        const kept = gone.length === 0 ? [] : await deleteUnused(db, section, gone);
        await brought.replace(
          section,
          [...mapped[section].keys(), ...kept].map((name) => [name]),
        );
      }
    },
  };
}

/** Grants from an earlier import would otherwise stay for ever, though the source may have revoked them since. */
async function clearAdopted(db: Queryable, { permissions, roles, clients }: Record<Section, string[]>): Promise<void> {
  const clear = (table: string, column: string, names: string[]): Promise<void> =>
    deleteRows(
      db,
      table,
      `${column} text`,
      names.map((name) => [name]),
    );
  await clear('permission_routes', 'permission', permissions);
  await clear('role_permissions', 'role', roles);
  await clear('user_roles', 'role', roles);
  await clear('client_roles', 'client_id', clients);
}

/** The stored rows that have one of these values in the first column. */
async function readStored(
  db: Queryable,
  table: string,
  columns: readonly string[],
  firsts: unknown[],
): Promise<Tuple[]> {
  if (firsts.length === 0) return [];
  const sql = `SELECT ${columns} FROM doorward.${table} WHERE ${columns[0]} = ANY ($1::text[])`;
  return (await db.query(sql, [[...new Set(firsts)]])).rows.map(Object.values);
}

/** Gives the rows as they were, by key. */
async function putChanged(db: Queryable, table: string, declared: string, rows: Tuple[]): Promise<Map<unknown, Tuple>> {
  const columns = namesOf(declared);
  const stored = await readStored(
    db,
    table,
    columns,
    rows.map(([key]) => key),
  );
  const byKey = new Map(stored.map((row) => [row[0], row]));
  await putRows(
    db,
    table,
    declared,
    1,
    rows.filter((row) => !isDeepStrictEqual(byKey.get(row[0]), row)),
  );
  return byKey;
}

/** As with users: one that is gone is disabled, and only one that the mirror disabled is enabled again. */
async function writeClients(
  db: Queryable,
  clients: Rules['clients'],
  brought: Brought,
  adopted: string[],
): Promise<void> {
  const stored = await readStored(
    db,
    'clients',
    ['id', 'disabled', 'subjectless'],
    [...brought.names('clients'), ...adopted],
  );
  const byMirror = new Set([
    ...brought.names('disabled_clients'),
    ...adopted.filter((id) => clients.get(id)?.disabled),
  ]);
  const byOthers = new Set(
    stored.filter(([id, disabled]) => disabled && !byMirror.has(id as string)).map(([id]) => id),
  );
  const rows = [
    ...Array.from(clients, ([id, client]) => [id, Boolean(client.disabled) || byOthers.has(id), client.subjectless]),
    ...stored.filter(([id]) => !clients.has(id as string)).map(([id, , subjectless]) => [id, true, subjectless]),
  ];
  await putChanged(db, 'clients', 'id text, disabled boolean, subjectless boolean', rows);
  const keysOf = (some: Tuple[]): Key[] => some.map(([id]) => [id as string]);
  await brought.replace('clients', keysOf(rows));
  await brought.replace('disabled_clients', keysOf(rows.filter(([id, disabled]) => disabled && !byOthers.has(id))));
}

async function writeLinks(db: Queryable, brought: Brought, table: keyof typeof LINKS, wanted: Key[]): Promise<void> {
  const declared = LINKS[table].map((column) => `${column} text`).join(', ');
  const stored = (await readStored(
    db,
    table,
    LINKS[table],
    wanted.map(([first]) => first),
  )) as Key[];
  await deleteRows(db, table, declared, without(brought.keys(table), wanted));
  await putRows(db, table, declared, 2, without(wanted, stored));
  await brought.replace(table, wanted);
}

/** Gives the names that stay. */
async function deleteUnused(db: Queryable, table: keyof typeof USES, names: string[]): Promise<string[]> {
  const unused = `name = ANY ($1::text[]) AND NOT (${USES[table].join(' OR ')})`;
  await db.query(`DELETE FROM doorward.${table} e WHERE ${unused}`, [names]);
  return (await readStored(db, table, ['name'], names)).flat() as string[];
}
