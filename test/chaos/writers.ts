import { setTimeout as sleep } from 'node:timers/promises';
import { type Connection, connect, PATIENT } from '../../src/postgres/connect.ts';
import { eventually } from '../support/eventually.ts';
import { BULK_USERS, type Oracle, PATHS, PERMISSIONS, ROLES, USERS, WORKSPACES } from './oracle.ts';
import { type Random, seeded } from './random.ts';

const add = (table: string, ...values: string[]) =>
  `INSERT INTO ${table} VALUES (${values.map((value) => `'${value}'`)}) ON CONFLICT DO NOTHING;`;

/** 100,000 rows in one transaction. */
export const ADD_BULK = `${add('roles', 'bulk')} ${add('permissions', 'bulk')} ${add('role_permissions', 'bulk', 'bulk')}
  ${PATHS.map((path) => add('permission_routes', 'bulk', path)).join('')}
  TRUNCATE users CASCADE;
  INSERT INTO users SELECT 'bulk' || n FROM generate_series(1, ${BULK_USERS}) n;
  INSERT INTO user_roles SELECT 'bulk' || n, 'bulk' FROM generate_series(1, ${BULK_USERS}) n;`;
export const REMOVE_BULK = 'TRUNCATE users CASCADE';

const GUARD_CHECKS = '[{"type": "workspace", "param": "path.id", "level": 2}]';

function randomStatement({ pick, below, chance }: Random): string {
  const [user, role, permission, path, workspace] = [USERS, ROLES, PERMISSIONS, PATHS, WORKSPACES].map(pick);
  const other = pick(ROLES);
  const rename = (table: string, key: string, from: string, to: string) =>
    `UPDATE ${table} SET ${key} = '${to}' WHERE ${key} = '${from}' AND NOT EXISTS (SELECT FROM ${table} WHERE ${key} = '${to}');`;
  const grants = [
    add('users', user) + add('roles', role) + add('user_roles', user, role),
    add('roles', role) + add('permissions', permission) + add('role_permissions', role, permission),
    add('permissions', permission) + add('permission_routes', permission, path),
    `INSERT INTO memberships VALUES ('${workspace}', '${user}', ${1 + below(3)}) ON CONFLICT (workspace, user_id) DO UPDATE SET level = excluded.level;`,
  ];
  const others = [
    `DELETE FROM user_roles WHERE user_id = '${user}';`,
    `DELETE FROM role_permissions WHERE role = '${role}' AND permission = '${permission}';`,
    `DELETE FROM permission_routes WHERE route = '${path}' AND permission = '${permission}';`,
    `UPDATE users SET disabled = ${chance(0.3)} WHERE id = '${user}';`,
    `UPDATE roles SET super_admin = ${chance(0.1)} WHERE name = '${role}';`,
    add('roles', role) + add('roles', other) + add('role_inherits', role, other),
    `DELETE FROM role_inherits WHERE role = '${role}';`,
    chance(0.3) ? add('roles', role) + add('default_roles', role) : 'DELETE FROM default_roles;',
    chance(0.3) ? add('public_routes', path) : 'DELETE FROM public_routes;',
    chance(0.3) ? add('guards (name, route, checks)', 'members', '/things/{id}', GUARD_CHECKS) : 'DELETE FROM guards;',
    // Changes of a key, and deletes, that cascade.
    rename('users', 'id', user, pick(USERS)),
    rename('roles', 'name', role, other),
    rename('permissions', 'name', permission, pick(PERMISSIONS)),
    pick([
      `DELETE FROM users WHERE id = '${user}';`,
      `DELETE FROM roles WHERE name = '${role}';`,
      `DELETE FROM permissions WHERE name = '${permission}';`,
      `DELETE FROM workspaces WHERE id = '${workspace}';`,
    ]),
    `SAVEPOINT s; ${pick(grants)} ROLLBACK TO s;`,
  ];
  if (chance(0.005))
    return `TRUNCATE ${pick(['role_permissions', 'permission_routes', 'memberships', 'role_inherits'])};`;
  return pick(chance(0.45) ? grants : others);
}

/** What concurrent random writers must expect: a broken constraint, a deadlock, or a server that is away. */
const isExpected = ({ code }: { code?: string }) => !code || /^(23|40|57|08|E|3D000)/.test(code);

export class Writers {
  committed = 0;
  rolledBack = 0;
  readonly errors: string[] = [];
  readonly #url: string;
  readonly #oracle: Oracle;
  #held = 0;
  #busy = 0;
  #running = true;
  #loops: Promise<void>[] = [];

  constructor(url: string, oracle: Oracle) {
    this.#url = `${url}?options=-c%20search_path%3Ddoorward`;
    this.#oracle = oracle;
  }

  start(seed: number) {
    this.#loops = [1, 2, 3].map((writer) => this.#loop(seeded(seed * 100 + writer)));
  }

  /** Commits `sql` with a change that no other writer makes, so that it always has a revision of its own. */
  async commit(sql = '') {
    const db = await connect(this.#url, PATIENT);
    const marker = `INSERT INTO roles VALUES ('marker', false, random()) ON CONFLICT (name) DO UPDATE SET description = random();`;
    const position = await this.#transact(db, `${sql}; ${marker}`, true).finally(() => db.close());
    return position as { revision: number; tag: string };
  }

  /** Keeps the random writers out while `work` runs. */
  async held<T>(work: () => Promise<T>): Promise<T> {
    this.#held += 1;
    await eventually(() => this.#busy === 0, { interval: 5 });
    return work().finally(() => this.#held--);
  }

  /** Waits until this many more transactions have committed. */
  async progress(count: number) {
    const target = this.committed + count;
    await eventually(() => this.committed >= target, { interval: 10, timeout: 60_000 });
  }

  async stop() {
    this.#running = false;
    await Promise.all(this.#loops);
  }

  async #transact(db: Connection, sql: string, commit: boolean) {
    await db.query(`BEGIN; ${sql}`);
    const [{ changed }] = (await db.query<{ changed: boolean }>('SELECT own_transaction() IS NOT NULL AS changed'))
      .rows;
    // This takes the revision lock, so every earlier revision is visible from here on, and no later one can be made.
    await db.query('SELECT revision()');
    const position = commit && changed ? await this.#oracle.record(db) : undefined;
    await db.query(commit ? 'COMMIT' : 'ROLLBACK');
    if (changed) this[commit ? 'committed' : 'rolledBack'] += 1;
    return position;
  }

  async #loop(random: Random) {
    let db: Connection | undefined;
    while (this.#running) {
      await sleep(20 + random.below(100));
      if (this.#held > 0) continue;
      const sql = Array.from({ length: 1 + random.below(4) }, () => randomStatement(random)).join('\n');
      this.#busy += 1;
      try {
        db ??= await connect(this.#url, PATIENT);
        await this.#transact(db, sql, random.chance(0.85));
      } catch (error) {
        if (!isExpected(error)) this.errors.push(`${error.code} ${error.message}: ${sql}`);
        db = await db?.query('ROLLBACK').then(
          () => db,
          () => db.close().then(() => undefined),
        );
      }
      this.#busy -= 1;
    }
    await db?.close();
  }
}
