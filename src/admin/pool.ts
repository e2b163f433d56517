import { type Connection, connect, type Queryable } from '../postgres/connect.ts';
import { Pool as Connections } from '../postgres/pool.ts';
import { checkSchema } from '../postgres/schema.ts';
import type { DatabaseUrl } from '../postgres/url.ts';
import { unavailable } from './api-error.ts';

const LIMITS = { poolSize: 8, queueSize: 200 };
// Deleting a role takes it from each of its users, who may be a million.
const QUERY_MS = 120_000;
const LOCK_MS = 10_000;

/** The admin server's connections. Trouble with the link is thrown as a 503. */
export class Pool {
  readonly #connections: Connections<Connection>;

  constructor(url: DatabaseUrl) {
    this.#connections = new Connections(() => open(url), LIMITS);
  }

  async use<T>(work: (db: Queryable) => Promise<T>): Promise<T> {
    const connection = await this.#connections.take().catch((error: Error) => {
      throw unavailable(error.message);
    });
    let broken = false;
    const query = <Row extends object>(sql: string, values?: unknown[]) =>
      connection.query<Row>(sql, values).catch((error: Error & { severity?: string }) => {
        if (error.severity !== undefined && error.severity !== 'FATAL') throw error;
        broken = true;
        const doubt = sql === 'COMMIT' ? '; the history will show whether the change was saved' : '';
        throw unavailable(`the connection to Postgres failed (${error.message})${doubt}`);
      });
    try {
      return await work({ query });
    } finally {
      this.#connections.give(connection, broken);
    }
  }

  /** Every query of `work` sees the same revision. */
  read<T>(work: (db: Queryable) => Promise<T>): Promise<T> {
    return this.use(async (db) => {
      await db.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
      try {
        return await work(db);
      } finally {
        await db.query('ROLLBACK').catch(() => {});
      }
    });
  }

  close(): Promise<void> {
    return this.#connections.close();
  }
}

async function open(url: DatabaseUrl): Promise<Connection> {
  const db = await connect(url, { name: 'doorward admin', timeoutMs: QUERY_MS, lockTimeoutMs: LOCK_MS, primary: true });
  await checkSchema(db).catch(async (error) => {
    await db.close();
    throw error;
  });
  return db;
}
