import { Socket } from 'node:net';
import pg from 'pg';

/** A connection, a pool, or a client from a pool. */
export interface Queryable {
  query<Row extends object>(sql: string, values?: unknown[]): Promise<{ rows: Row[]; rowCount: number | null }>;
}

export interface Connection extends Queryable {
  /** Resolves, with the cause, once the connection has ended for any reason. It never reconnects. */
  readonly closed: Promise<Error>;
  listen(channel: string, listener: (payload: string) => void): Promise<void>;
  /** Never fails or hangs. */
  close(): Promise<void>;
}

export interface ConnectOptions {
  /** The `application_name` that `pg_stat_activity` shows. */
  readonly name?: string;
  /** The connection is dropped when connecting, or one query, takes longer. */
  readonly timeoutMs?: number;
}

/** For commands whose statements may rightly run for minutes. Keepalive notices a dead link sooner. */
export const PATIENT: ConnectOptions = { timeoutMs: 3_600_000 };

const CONNECT_MS = 10_000;
const GOODBYE_MS = 200;

export async function connect(url: string, options: ConnectOptions = {}): Promise<Connection> {
  const { name = 'doorward', timeoutMs = 10_000 } = options;
  const socket = new Socket();
  const client = new pg.Client({
    connectionString: url,
    fallback_application_name: name,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    stream: () => socket,
  });
  const closed = new Promise<Error>((resolve) => {
    client.on('error', resolve).on('end', () => resolve(new Error('the connection to Postgres has ended')));
  });

  // pg's own query timeout leaves the connection stuck behind the query, so the socket goes instead.
  async function within<T>(ms: number, work: Promise<T>): Promise<T> {
    const timer = setTimeout(() => socket.destroy(new Error(`Postgres did not answer within ${ms} ms`)), ms);
    try {
      return await work;
    } finally {
      clearTimeout(timer);
    }
  }

  try {
    await within(Math.min(timeoutMs, CONNECT_MS), client.connect());
  } catch (cause) {
    socket.destroy();
    const { message, code } = cause as NodeJS.ErrnoException;
    throw Object.assign(new Error(`cannot connect to Postgres: ${message || code}`, { cause }), { code });
  }
  return {
    closed,
    query: (sql, values) => within(timeoutMs, client.query(sql, values)),
    async listen(channel, listener) {
      client.on('notification', (message) => message.channel === channel && listener(message.payload ?? ''));
      await within(timeoutMs, client.query(`LISTEN ${client.escapeIdentifier(channel)}`));
    },
    close: () => within(GOODBYE_MS, client.end()).catch(() => {}),
  };
}
