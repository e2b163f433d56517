import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import mysql, { type ConnectionOptions, type FieldPacket } from 'mysql2';
import type { MysqlAddress } from './url.ts';

/** Each value as text, so that numbers keep every digit. */
export type Cells = (string | null)[];

export interface MysqlConnection {
  readonly version: string;
  readonly isMariadb: boolean;
  /** Resolves once the connection has ended for any reason. It never reconnects. */
  readonly closed: Promise<unknown>;
  /** The rows of every statement, in order. With `values`, it is one prepared statement. */
  query(sql: string, values?: readonly string[]): Promise<Cells[]>;
  /** Hands over each row as it comes. */
  each(sql: string, take: (row: Cells) => void): Promise<void>;
  close(): Promise<void>;
}

export interface ConnectOptions {
  /** The connection is dropped when the server owes an answer and is silent for this long. */
  readonly silenceMs: number;
  readonly multipleStatements?: boolean;
}

/** What the server itself refused. */
export const isServerError = (error: unknown): error is Error & { errno: number; sqlState: string } =>
  typeof (error as { sqlState?: unknown }).sqlState === 'string';

export const quoteName = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

const CONNECT_MS = 10_000;
const ACCESS_DENIED = 1045;
const BIT = 16;
const ZEROFILL = 64;

export function driverOptions({ tls, ...address }: MysqlAddress): ConnectionOptions {
  const ca = tls?.authorityFile === undefined ? undefined : readFileSync(tls.authorityFile);
  return {
    ...address,
    ...(tls && { ssl: { ca, rejectUnauthorized: true, verifyIdentity: tls.checkName } }),
    connectTimeout: CONNECT_MS,
    flags: ['-LOCAL_FILES'],
    supportBigNumbers: true,
    bigNumberStrings: true,
    dateStrings: true,
  };
}

/** A session that can only read. */
export async function connectMysql(address: MysqlAddress, options: ConnectOptions): Promise<MysqlConnection> {
  const { silenceMs, multipleStatements = false } = options;
  const driver = mysql.createConnection({
    ...driverOptions(address),
    multipleStatements,
    rowsAsArray: true,
    jsonStrings: true,
    // The server's limit is for all of its clients together.
    maxPreparedStatements: 100,
  });
  let fail: ((error: Error) => void) | undefined;
  let cause: Error | undefined;
  let tellClosed = (): void => {};
  const closed = new Promise<void>((resolve) => {
    tellClosed = resolve;
  });
  function end(error: Error): void {
    cause ??= error;
    fail?.(cause);
    // The driver's own `destroy` waits for a server that may never answer.
    driver.destroy();
    (driver as unknown as { stream: Socket }).stream.destroy();
    tellClosed();
  }
  driver.on('error', end).on('end', () => end(new Error('MySQL closed the connection')));

  /** One command at a time. `start` calls `heard` for each sign of life. */
  function command<T>(ms: number, start: (done: (value: T) => void, heard: () => void) => void): Promise<T> {
    if (cause) return Promise.reject(cause);
    const timer = setTimeout(() => end(new Error(`MySQL gave no answer within ${ms} ms`)), ms);
    return new Promise<T>((resolve, reject) => {
      fail = reject;
      start(resolve, () => timer.refresh());
    }).finally(() => clearTimeout(timer));
  }

  const each: MysqlConnection['each'] = (sql, take) =>
    command<void>(silenceMs, (done, heard) => {
      let fields: FieldPacket[] = [];
      const reject = fail as (error: Error) => void;
      driver
        .query(sql)
        .on('error', reject)
        .on('fields', (given: FieldPacket[]) => {
          fields = given;
        })
        .on('result', (row: unknown) => {
          heard();
          if (Array.isArray(row)) take(asCells(row, fields));
        })
        .on('end', () => done());
    });

  async function query(sql: string, values?: readonly string[]): Promise<Cells[]> {
    if (values) {
      return command(silenceMs, (done) =>
        driver.execute(sql, [...values], (error, rows, fields) =>
          error ? fail?.(error) : done((rows as unknown[][]).map((row) => asCells(row, fields))),
        ),
      );
    }
    const rows: Cells[] = [];
    await each(sql, (row) => rows.push(row));
    return rows;
  }

  try {
    await command<void>(CONNECT_MS, (done) => driver.connect((error) => (error ? end(error) : done())));
    await query('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY');
    const version = (await query('SELECT VERSION()'))[0]?.[0] ?? '';
    const close = async (): Promise<void> => end(new Error('the connection to MySQL was closed'));
    return { version, isMariadb: /mariadb/i.test(version), closed, query, each, close };
  } catch (error) {
    end(error as Error);
    if ((error as { code?: string }).code !== 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED') throw error;
    const fix = 'add ?sslmode=verify-full to the URL, or on a trusted network ?allowPublicKeyRetrieval=true';
    throw Object.assign(new Error(`MySQL takes this user's password only over TLS; ${fix}`), { errno: ACCESS_DENIED });
  }
}

function asCells(row: unknown[], fields: FieldPacket[]): Cells {
  return row.map((value, index) => {
    if (value === null) return null;
    // The padding is for display. The binlog, a dump's reader and a column that refers to this one all go without it.
    if (Number(fields[index]?.flags) & ZEROFILL) return String(value).replace(/^0+(?=\d)/, '');
    if (!Buffer.isBuffer(value)) return String(value);
    const hex = `0x${value.toString('hex')}`;
    return fields[index]?.columnType === BIT ? String(BigInt(hex)) : hex;
  });
}
