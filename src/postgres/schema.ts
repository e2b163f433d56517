import { readdirSync, readFileSync } from 'node:fs';
import { type Connection, type ConnectOptions, connect, type Queryable } from './connect.ts';
import { inTransaction } from './transaction.ts';

// File N, in name order, takes the schema from version N - 1 to N. A released file never changes.
const DIRECTORY = new URL('../../sql/migrations/', import.meta.url);
const MIGRATIONS = readdirSync(DIRECTORY)
  .filter((file) => file.endsWith('.sql'))
  .sort();

const OLDEST_SERVER = 14;

/** The database cannot be used until someone acts; the message says how. */
export class SchemaError extends Error {}

async function schemaVersion(db: Queryable): Promise<number> {
  const { rows } = await db.query<{ readable: boolean }>(
    `SELECT has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT') AS readable
     FROM pg_namespace n JOIN pg_class c ON c.relnamespace = n.oid WHERE nspname = 'doorward' AND relname = 'migrations'`,
  );
  if (rows[0] === undefined) return 0;
  if (!rows[0].readable)
    throw new SchemaError('this user may not read schema doorward; give it a role from sql/roles.sql');
  const newest = await db.query<{ version: number | null }>('SELECT max(version) AS version FROM doorward.migrations');
  const version = newest.rows[0]?.version ?? 0;
  if (version > MIGRATIONS.length) {
    throw new SchemaError(
      `the database's schema is version ${version}, newer than this release's ${MIGRATIONS.length}; upgrade Doorward`,
    );
  }
  return version;
}

/** Throws a `SchemaError` unless the schema is the one that this release knows. */
export async function checkSchema(db: Queryable): Promise<void> {
  const version = await schemaVersion(db);
  if (version === 0) throw new SchemaError('the database has no Doorward schema; run `doorward migrate` first');
  if (version < MIGRATIONS.length) {
    throw new SchemaError(
      `the database's schema is version ${version}, not ${MIGRATIONS.length}; run \`doorward migrate\``,
    );
  }
}

/** Connects, checks the schema, runs `work` and closes. */
export async function withDatabase<T>(
  url: string,
  options: ConnectOptions,
  work: (db: Connection) => Promise<T>,
): Promise<T> {
  const db = await connect(url, options);
  try {
    await checkSchema(db);
    return await work(db);
  } finally {
    await db.close();
  }
}

/** Upgrades the schema in one transaction. Concurrent runs take turns. */
export async function migrate(db: Queryable): Promise<{ from: number; to: number }> {
  await checkServer(db);
  return inTransaction(db, async () => {
    // The number is "doorward" in ASCII.
    await db.query('SELECT pg_advisory_xact_lock(7237125663627506276)');
    const from = await schemaVersion(db);
    if (from === 0) await createSchema(db);
    for (const [index, file] of MIGRATIONS.entries()) {
      if (index < from) continue;
      await db.query(readFileSync(new URL(file, DIRECTORY), 'utf8'));
      await db.query('INSERT INTO doorward.migrations (version) VALUES ($1)', [index + 1]);
    }
    return { from, to: MIGRATIONS.length };
  });
}

async function createSchema(db: Queryable): Promise<void> {
  // IF NOT EXISTS would need the right to create schemas even when an administrator has made this one beforehand.
  const { rowCount } = await db.query("SELECT FROM pg_namespace WHERE nspname = 'doorward'");
  if (rowCount === 0) await db.query('CREATE SCHEMA doorward');
  await db.query(
    'CREATE TABLE doorward.migrations (version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())',
  );
}

async function checkServer(db: Queryable): Promise<void> {
  const { rows } = await db.query<{ major: number; encoding: string }>(
    "SELECT current_setting('server_version_num')::int / 10000 AS major, current_setting('server_encoding') AS encoding",
  );
  for (const { major, encoding } of rows) {
    if (major < OLDEST_SERVER) throw new SchemaError(`Postgres ${OLDEST_SERVER} or later is needed; this is ${major}`);
    if (encoding !== 'UTF8') throw new SchemaError(`the database's encoding must be UTF8; it is ${encoding}`);
  }
}
