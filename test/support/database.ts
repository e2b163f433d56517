import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { doorward } from '../../dev/services/doorward.ts';
import type { PostgresServer } from '../../dev/services/postgres.ts';
import { connect, PATIENT } from '../../src/postgres/connect.ts';
import { migrate } from '../../src/postgres/schema.ts';
import { sharedPostgres } from './shared.ts';

export interface TestDatabase {
  /** The superuser's. */
  url: string;
  writerUrl: string;
  relayUrl: string;
  sidecarUrl: string;
  /** Runs SQL as the writer, on a connection of its own, and gives the last statement's rows. */
  sql<Row extends object = Record<string, unknown>>(text: string, values?: unknown[]): Promise<Row[]>;
  /** Runs SQL as the writer in one transaction, and gives its revision. */
  commit(text: string): Promise<number>;
}

const ROLES = readFileSync(new URL('../../sql/roles.sql', import.meta.url), 'utf8');

export async function runSql<Row extends object = Record<string, unknown>>(
  url: string,
  text: string,
  values?: unknown[],
): Promise<Row[]> {
  const db = await connect(url, PATIENT);
  const results = [await db.query<Row>(text, values).finally(() => db.close())].flat();
  return results.at(-1)?.rows ?? [];
}

/** A new, migrated database with an empty policy, and a user for each role: `writer`, `relay` and `sidecar`. */
export async function migratedDatabase(server?: PostgresServer): Promise<TestDatabase> {
  const url = await (server ?? (await sharedPostgres())).createDatabase();
  const db = await connect(url, PATIENT);
  async function userUrl(user: string): Promise<string> {
    await db.query(`DO $$ BEGIN CREATE USER ${user} IN ROLE doorward_${user};
      EXCEPTION WHEN duplicate_object OR unique_violation THEN END $$`);
    return Object.assign(new URL(url), { username: user }).href;
  }
  try {
    await migrate(db);
    await db.query(ROLES);
    const writerUrl = await userUrl('writer');
    return {
      url,
      writerUrl,
      relayUrl: await userUrl('relay'),
      sidecarUrl: await userUrl('sidecar'),
      sql: (text, values) => runSql(writerUrl, text, values),
      commit: async (text) => Number((await runSql(writerUrl, `${text}\n; SELECT doorward.revision()`))[0]?.revision),
    };
  } finally {
    await db.close();
  }
}

export const applyPolicy = ({ writerUrl }: Pick<TestDatabase, 'writerUrl'>, file: string): Promise<void> =>
  doorward('apply', file, '--database-url', writerUrl);

/** How many of the database's backends wait for a lock. */
export const lockWaits = async (url: string): Promise<number> =>
  (await runSql(url, "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"))
    .length;

/** A new database on the same server, as a restored dump of this one would be. It ends this one's connections. */
export async function copyDatabase(url: string): Promise<string> {
  const name = new URL(url).pathname.slice(1);
  const copy = `${name}_${randomBytes(4).toString('hex')}`;
  const at = (database: string) => Object.assign(new URL(url), { pathname: `/${database}` }).href;
  const run = (sql: string) => runSql(at('postgres'), sql);
  await run(`ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
  await run(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '${name}'`);
  await run(`CREATE DATABASE ${copy} TEMPLATE ${name}`);
  await run(`ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
  return at(copy);
}
