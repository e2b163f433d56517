import pg from 'pg';
import type { Logger } from 'pino';
import { LookupError } from './lookup-error.ts';

export interface DatabaseOptions {
  readonly url: string;
  readonly timeoutMs: number;
  readonly poolSize: number;
  readonly queueSize: number;
}

/** Each value as Postgres prints it, so that numbers keep every digit. */
export type Row = (string | null)[];

// Longer than a lookup may take: a slow handshake still leaves a connection for the next one.
const CONNECT_TIMEOUT_MS = 5000;
const SILENCE_MS = 1000;
const AS_TEXT = { getTypeParser: () => String } as unknown as pg.CustomTypesConfig;

/** The application's database, as the policy's SQL may use it. */
export class ApplicationDatabase {
  readonly #pool: pg.Pool;
  readonly #options: DatabaseOptions;
  #pending = 0;

  constructor(options: DatabaseOptions, log: Logger) {
    this.#options = options;
    this.#pool = new pg.Pool({
      connectionString: options.url,
      fallback_application_name: 'doorward-lookups',
      max: options.poolSize,
      min: 1,
      idleTimeoutMillis: 60_000,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: options.timeoutMs + SILENCE_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 30_000,
    });
    this.#pool.on('error', (err) => log.debug({ err }, "lost an idle connection to the application's database"));
    // A connection in use reports its error through its query too; unheard, the event would end the process.
    this.#pool.on('connect', (client) => client.on('error', () => {}));
    this.#pool.connect().then(
      (client) => client.release(),
      (err) => log.warn({ err }, "the application's database is unavailable; checks that need it will refuse"),
    );
  }

  /**
   * At most two rows of the policy's query, each led by the `extra` columns. Standing inside a SELECT, the text cannot be
   * a command or write through WITH; the extended protocol takes one statement; and the transaction never commits.
   */
  async select(sql: string, values: readonly string[], extra: readonly string[] = []): Promise<Row[]> {
    const { poolSize, queueSize } = this.#options;
    if (this.#pending >= poolSize + queueSize) throw new Error("too many queries wait for the application's database");
    const text = `select ${[...extra, 'policy_sql.*'].join(', ')} from (\n${unterminated(sql)}\n) as policy_sql limit 2`;
    this.#pending++;
    try {
      return await this.#run({ text, values: [...values], rowMode: 'array', types: AS_TEXT, queryMode: 'extended' });
    } catch (error) {
      throw classify(error as Error);
    } finally {
      this.#pending--;
    }
  }

  async #run(query: pg.QueryArrayConfig & { queryMode: 'extended' }): Promise<Row[]> {
    const { timeoutMs } = this.#options;
    const askedAt = performance.now();
    const client = await this.#pool.connect();
    if (performance.now() - askedAt > timeoutMs) {
      client.release();
      throw new Error(`no connection within ${timeoutMs} ms`);
    }
    let broken = false;
    try {
      await client.query(`begin read only; set local statement_timeout = ${timeoutMs}`);
      return (await client.query<Row>(query)).rows;
    } catch (error) {
      broken = !(error instanceof pg.DatabaseError);
      throw error;
    } finally {
      // Not awaited: the answer need not wait for it.
      if (broken) client.release(true);
      else client.query('rollback').then(() => client.release(), client.release);
    }
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}

const unterminated = (sql: string): string => sql.trimEnd().replace(/;$/, '');

const DIVISION_BY_ZERO = '22012';
const PARAMETER_COUNT_MISMATCH = '08P01';
/** SQLSTATE classes that say the database is in trouble, and nothing about the statement. */
const OUTAGE = /^(08|28|3D|40|53|55|57|58|XX)/;

function classify(error: Error): Error {
  const code = error instanceof pg.DatabaseError ? error.code : undefined;
  // Postgres's message for a data error repeats the value, which may come from a body or a token.
  if (code?.startsWith('22') && code !== DIVISION_BY_ZERO)
    return new LookupError('invalid_parameter', `the database rejects a parameter's value (SQLSTATE ${code})`);
  const miscounted = code === PARAMETER_COUNT_MISMATCH && error.message.startsWith('bind message');
  if (code !== undefined && (miscounted || !OUTAGE.test(code)))
    return new LookupError('internal_error', `the policy's SQL failed: ${error.message} (SQLSTATE ${code})`);
  // When every address of a host refuses, Node's error has a code and no message.
  return new Error(`the application's database: ${error.message || (error as NodeJS.ErrnoException).code}`);
}
