import { KEY_LENGTH, type Position, type Put, TABLES, type Table } from '../policy/rows.ts';
import { takeTurns } from '../policy/take-turns.ts';
import { keyColumns } from './columns.ts';
import type { Queryable } from './connect.ts';
import { readHead, readSigningKey } from './outbox.ts';

export interface Snapshot {
  position: Position;
  signingKey: Buffer;
}

const PAGE_ROWS = 2000;
// Rows that hold free text can be large, so fewer make a page.
const SMALL_PAGES: Partial<Record<Table, number>> = { guards: 100, resource_types: 100, permissions: 500, roles: 500 };
const SLICE_ROWS = 50;

/** Streams every row as of one revision to `onRows`, in small batches, leaving the event loop free for other work. */
export function readSnapshot(db: Queryable, onRows: (put: Put) => void): Promise<Snapshot> {
  return inOneView(db, async () => ({ signingKey: await readSigningKey(db), position: await streamRows(db, onRows) }));
}

/** As `readSnapshot`, for a user who may not read the signing key. */
export function readRows(db: Queryable, onRows: (put: Put) => void): Promise<Position> {
  return inOneView(db, () => streamRows(db, onRows));
}

export async function inOneView<T>(db: Queryable, read: () => Promise<T>): Promise<T> {
  try {
    // Locked before the view is taken, or a TRUNCATE that commits later would show through it. The idle limit frees
    // the locks if this side's link goes silent. Pages follow the primary key, whatever the statistics say.
    await db.query(`
      BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
      SET LOCAL idle_in_transaction_session_timeout = '30s';
      SET LOCAL enable_sort = off;
      SET LOCAL jit = off;
      LOCK ${TABLES.map((table) => `doorward.${table}`).join(', ')} IN ACCESS SHARE MODE`);
    return await read();
  } finally {
    await db.query('ROLLBACK').catch(() => {});
  }
}

/** Every row as the caller's own transaction sees it. */
export async function streamRows(db: Queryable, onRows: (put: Put) => void): Promise<Position> {
  const { revision, tag } = await readHead(db);
  for (const table of TABLES) {
    const limit = SMALL_PAGES[table] ?? PAGE_ROWS;
    let next: Promise<string> | undefined = readPage(db, table, Array(KEY_LENGTH[table]).fill(''), limit);
    while (next) {
      const rows: unknown[][] = JSON.parse(await next);
      const lastKey: unknown[] | undefined = rows[limit - 1]?.slice(0, KEY_LENGTH[table]);
      // Postgres builds the next page while this one is applied. Its failure is seen when it is awaited.
      next = lastKey && readPage(db, table, lastKey, limit);
      next?.catch(() => {});
      await deliver(table, rows, onRows);
    }
  }
  return { revision, tag };
}

// One JSON value a page: the driver's work for each row would cost more than parsing it.
async function readPage(db: Queryable, table: Table, after: unknown[], limit: number): Promise<string> {
  const key = keyColumns(table).join(', ');
  const { rows } = await db.query<{ page: string }>(
    `SELECT array_to_json(ARRAY(
       SELECT doorward.cells(t) FROM doorward.${table} t
       WHERE (${key}) > (${after.map((_, i) => `$${i + 1}::text`).join(', ')}) ORDER BY ${key} LIMIT ${limit}
     ))::text AS page`,
    after,
  );
  return rows[0]?.page ?? '[]';
}

async function deliver(table: Table, rows: unknown[][], onRows: (put: Put) => void): Promise<void> {
  for (let at = 0; at < rows.length; at += SLICE_ROWS) {
    await takeTurns();
    onRows({ op: 'put', table, rows: rows.slice(at, at + SLICE_ROWS) } as Put);
  }
}
