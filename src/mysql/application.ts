import type { Logger } from 'pino';
import type { Quota } from '../decision/lookups.ts';
import {
  type Application,
  type Counted,
  type DatabaseOptions,
  readCount,
} from '../postgres/application/application.ts';
import { LookupError } from '../postgres/application/lookup-error.ts';
import { Pool } from '../postgres/pool.ts';
import { currentUrl } from '../postgres/url.ts';
import { keyOf } from '../redis/key.ts';
import { type Cells, connectMysql, isServerError, type MysqlConnection } from './connect.ts';
import { bindStatement } from './statement.ts';
import { readMysqlUrl } from './url.ts';

const SILENCE_MS = 1000;

/** The application's database on MySQL or MariaDB, as the policy's SQL may use it. */
export class MysqlApplication implements Application {
  readonly #pool: Pool<MysqlConnection>;
  readonly #options: DatabaseOptions;

  constructor(options: DatabaseOptions, log: Logger) {
    this.#options = options;
    this.#pool = new Pool(() => openSession(options), options);
    this.#pool
      .warmUp(async (connection) => {
        if (/^(1|ON)$/.test((await connection.query('SELECT @@read_only'))[0]?.[0] ?? ''))
          log.warn("the application's database is read-only: if it is a replica that lags, quotas count too few rows");
      })
      .catch((err) => log.warn({ err }, "the application's database is unavailable; checks that need it will refuse"));
  }

  select(sql: string, params: readonly string[]): Promise<Cells[]> {
    return this.#withConnection((connection) => select(connection, sql, params));
  }

  /**
   * The server does not say how it compared a parameter: as bytes, as a number, or by a collation for which `Ann` is
   * `ann`. So a create takes a hold under each reading, and one of them is the count's own.
   */
  count({ sql, params }: Quota): Promise<Counted> {
    return this.#withConnection(async (connection) => {
      const collations = ['general_ci', 'unicode_ci', connection.isMariadb ? 'unicode_520_ci' : '0900_ai_ci'];
      const plain = params.map((param) => asNumber(param) ?? withoutPadding(param));
      const weights = collations.flatMap((name) =>
        plain.map((value) => ({ value, sql: `hex(weight_string(convert(? using utf8mb4) collate utf8mb4_${name}))` })),
      );
      const rows = await select(connection, sql, params, weights);
      const count = readCount(rows, weights.length);
      const weightsBy = (index: number): string[] => params.map((_, at) => rows[0]?.[index * params.length + at] ?? '');
      const keys = collations.map((name, index) => keyOf(sql, name, ...weightsBy(index)));
      return { count, keys: [keyOf(sql, 'bin', ...params.map(withoutPadding)), ...keys] };
    });
  }

  close(): Promise<void> {
    return this.#pool.close();
  }

  async #withConnection<T>(work: (connection: MysqlConnection) => Promise<T>): Promise<T> {
    let connection: MysqlConnection | undefined;
    let broken = false;
    try {
      connection = await this.#pool.take(this.#options.timeoutMs);
      return await work(connection);
    } catch (error) {
      if (error instanceof LookupError) throw error;
      broken = !isServerError(error) || error.sqlState.startsWith('08');
      throw classify(error as Error);
    } finally {
      if (connection) this.#pool.give(connection, broken);
    }
  }
}

async function openSession({ url, timeoutMs }: DatabaseOptions): Promise<MysqlConnection> {
  const connection = await connectMysql(readMysqlUrl(currentUrl(url)), { silenceMs: timeoutMs + SILENCE_MS });
  const settings = [
    connection.isMariadb ? `max_statement_time = ${timeoutMs / 1000}` : `max_execution_time = ${Math.ceil(timeoutMs)}`,
    `lock_wait_timeout = ${Math.ceil(timeoutMs / 1000)}`,
    // Otherwise every count would see the rows of the first.
    'autocommit = 1',
    // Otherwise "owner" = ?, as written for Postgres, would compare a string and count no rows.
    "sql_mode = 'ANSI_QUOTES'",
  ];
  await connection.query(`SET SESSION ${settings.join(', ')}`).catch(async (error) => {
    await connection.close();
    throw error;
  });
  return connection;
}

/** A value that MySQL had to cut or could not convert: it reads `7x` as 7, and only warns. */
const BAD_VALUE = new Set([1264, 1265, 1267, 1292, 1300, 1366, 1367, 1411, 1525, 3854, 3988]);
/** Errors that say the database is in trouble, and nothing about the statement. */
const OUTAGE = new Set([1040, 1044, 1045, 1049, 1053, 1203, 1205, 1213, 1226, 1317, 1461, 1927, 1969, 3024, 4031]);
const DIVISION_BY_ZERO = 1365;

/** At most two rows of the policy's query, each led by the `extra` columns. */
async function select(
  connection: MysqlConnection,
  sql: string,
  params: readonly string[],
  extra: readonly { sql: string; value: string }[] = [],
): Promise<Cells[]> {
  let bound: ReturnType<typeof bindStatement>;
  try {
    bound = bindStatement(sql, params);
  } catch (error) {
    throw new LookupError('internal_error', `the policy's SQL cannot run: ${(error as Error).message}`);
  }
  const columns = [...extra.map((column) => column.sql), 'policy_sql.*'].join(', ');
  const rows = await connection.query(`select ${columns} from (\n${bound.text}\n) as policy_sql limit 2`, [
    ...extra.map(({ value }) => value),
    ...bound.values,
  ]);
  for (const [, code] of await connection.query('SHOW WARNINGS')) {
    if (BAD_VALUE.has(Number(code))) throw badValue(Number(code));
    if (OUTAGE.has(Number(code))) throw new LookupError('dependency_unavailable', `the query was cut short (${code})`);
    if (Number(code) === DIVISION_BY_ZERO) throw new LookupError('internal_error', "the policy's SQL divides by zero");
  }
  return rows;
}

// The server's message repeats the value, which may come from a body or a token.
const badValue = (code: number): LookupError =>
  new LookupError('invalid_parameter', `the database rejects a parameter's value (MySQL error ${code})`);

function classify(error: Error): Error {
  if (!isServerError(error) || OUTAGE.has(error.errno) || error.sqlState.startsWith('08'))
    return new Error(`the application's database: ${error.message}`);
  if (BAD_VALUE.has(error.errno) || error.sqlState.startsWith('22')) return badValue(error.errno);
  return new LookupError('internal_error', `the policy's SQL failed: ${error.message} (MySQL error ${error.errno})`);
}

const withoutPadding = (text: string): string => text.replace(/(?<! ) +$/, '');

/** One spelling for `7`, `07`, `+7.0` and `70e-1`, with every digit. */
function asNumber(text: string): string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] =
    /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text.trim()) ?? [];
  if (whole + fraction === '') return undefined;
  const digits = (whole + fraction).replace(/^0+/, '');
  const significant = digits.replace(/(?<!0)0+$/, '');
  if (significant === '') return '0';
  const scale = Number(exponent) - fraction.length + digits.length - significant.length;
  return `${sign === '-' ? '-' : ''}${significant}e${scale}`;
}
