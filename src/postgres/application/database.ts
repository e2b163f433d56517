import pg from 'pg';
import type { Logger } from 'pino';
import type { Quota } from '../../decision/lookups.ts';
import { numberParameters } from '../../policy/sql-parameters.ts';
import { type Opened, open } from '../open.ts';
import { Pool } from '../pool.ts';
import type { Application, Counted, DatabaseOptions, Row } from './application.ts';
import { countRows } from './count.ts';
import { LookupError } from './lookup-error.ts';

// Longer than a lookup may take: a slow handshake still leaves a connection for the next one.
const CONNECT_TIMEOUT_MS = 5000;
const SILENCE_MS = 1000;
const AS_TEXT = { getTypeParser: () => String } as unknown as pg.CustomTypesConfig;

/** The application's database on Postgres, as the policy's SQL may use it. */
export class ApplicationDatabase implements Application {
  readonly #pool: Pool<Opened>;
  readonly #options: DatabaseOptions;

  constructor(options: DatabaseOptions, log: Logger) {
    this.#options = options;
    const connect = (): Promise<Opened> =>
      open(options.url, { name: 'doorward-lookups', connectMs: CONNECT_TIMEOUT_MS });
    this.#pool = new Pool(connect, options);
    this.#pool
      .warmUp(({ server }) => {
        if (server.copy === 'standby')
          log.warn("the application's database is a read replica: while it lags, quotas count too few rows");
      })
      .catch((err) => log.warn({ err }, "the application's database is unavailable; checks that need it will refuse"));
  }

  /**
   * At most two rows of the policy's query, each led by the `extra` columns. Standing inside a SELECT, the text cannot be
   * a command or write through WITH; the extended protocol takes one statement; and the transaction never commits.
   */
  async select(sql: string, values: readonly string[], extra: readonly string[] = []): Promise<Row[]> {
    const query = unterminated(numberParameters(sql, values.length));
    const text = `select ${[...extra, 'policy_sql.*'].join(', ')} from (\n${query}\n) as policy_sql limit 2`;
    try {
      return await this.#run({ text, values: [...values], rowMode: 'array', types: AS_TEXT, queryMode: 'extended' });
    } catch (error) {
      throw classify(error as Error);
    }
  }

  count(quota: Quota): Promise<Counted> {
    return countRows((...query) => this.select(...query), quota);
  }

  async #run(query: pg.QueryArrayConfig & { queryMode: 'extended' }): Promise<Row[]> {
    const { timeoutMs } = this.#options;
    const connection = await this.#pool.take(timeoutMs);
    const { client } = connection;
    const answered = <T>(work: Promise<T>): Promise<T> => connection.within(timeoutMs + SILENCE_MS, work);
    let broken = false;
    try {
      // Local, so that nothing reaches a pooler's other clients. The idle limit frees the query's locks if this side hangs.
      const limits = `set local statement_timeout = ${timeoutMs}; set local idle_in_transaction_session_timeout = '30s'`;
      await answered(client.query(`begin read only; ${limits}`));
      return (await answered(client.query<Row>(query))).rows;
    } catch (error) {
      broken = !(error instanceof pg.DatabaseError);
      throw error;
    } finally {
      this.#pool.give(
        connection,
        broken ||
          answered(client.query('rollback')).then(
            () => false,
            () => true,
          ),
      );
    }
  }

  close(): Promise<void> {
    return this.#pool.close();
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
  return new Error(`the application's database: ${error.message}`);
}
