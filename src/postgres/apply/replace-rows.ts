import { isDeepStrictEqual } from 'node:util';
import { parseAttributes, stringifyExactly } from '../../policy/attributes.ts';
import { inBatches } from '../../policy/collections.ts';
import { KEY_LENGTH, type Rows, type Table } from '../../policy/rows.ts';
import { COLUMNS, keyColumns, ownerIndex, wholeRow } from '../columns.ts';
import type { Queryable } from '../connect.ts';

/** A row in the layout of `Rows`. A cell that is `undefined` stays as it is stored. */
export type WantedRow = readonly unknown[];

type Fields = Record<string, unknown>;

const STATEMENT_ROWS = 5000;

/** The stored rows of the entries with these names, or all of them. A user's row ends with its name and email. */
export async function readStoredRows<T extends Table>(
  db: Queryable,
  table: T,
  names?: readonly string[],
): Promise<Rows[T][]> {
  const all = `SELECT ${wholeRow(table)} AS tuple FROM doorward.${table} t`;
  // OFFSET 0 holds the planner to index lookups: during a first load its statistics still describe an empty table.
  const from = names
    ? `unnest($1::text[]) wanted, LATERAL (${all} WHERE ${COLUMNS[table][ownerIndex(table)]} = wanted OFFSET 0)`
    : `(${all})`;
  const { rows } = await db.query<{ tuples: Rows[T][] | null }>(
    `SELECT json_agg(tuple) AS tuples FROM ${from} found`,
    names && [names],
  );
  return rows[0]?.tuples ?? [];
}

/** Turns `stored` into `wanted`, writing only the rows and the columns that differ. */
export async function replaceRows(
  db: Queryable,
  table: Table,
  stored: readonly WantedRow[],
  wanted: readonly WantedRow[],
): Promise<void> {
  const keyOf = (row: WantedRow): string => row.slice(0, KEY_LENGTH[table]).join('\n');
  const left = new Map(stored.map((row) => [keyOf(row), row]));
  const inserts: Fields[] = [];
  const updates: Fields[] = [];
  for (const row of wanted) {
    const key = keyOf(row);
    const old = left.get(key);
    left.delete(key);
    if (old === undefined) {
      inserts.push(fieldsOf(table, row));
      continue;
    }
    const changed = changedFields(table, old, row);
    if (changed) updates.push(changed);
  }
  await deleteRows(db, table, left.values());
  await write(db, inserts, insertSql(table));
  await write(db, updates, updateSql(table));
}

/** Deletes by key; the rest of a row is ignored. */
export async function deleteRows(db: Queryable, table: Table, rows: Iterable<WantedRow>): Promise<void> {
  const key = keyColumns(table);
  const lists = key.map((_, i) => `$${i + 1}::text[]`).join(', ');
  for (const batch of inBatches(rows, STATEMENT_ROWS)) {
    const values = key.map((_, i) => batch.map((row) => row[i]));
    await db.query(
      `DELETE FROM doorward.${table} WHERE (${key.join(', ')}) IN (SELECT * FROM unnest(${lists}))`,
      values,
    );
  }
}

const toTime = (cell: unknown): string => new Date(cell as number).toISOString();
const toJson = (cell: unknown): unknown => JSON.parse(cell as string);
const TO_FIELD: Readonly<Record<string, (cell: unknown) => unknown>> = {
  plan_expires_at: toTime,
  tokens_valid_after: toTime,
  until: toTime,
  attributes: (cell) => parseAttributes(cell as string),
  checks: toJson,
  plans: toJson,
};

const fieldOf = (column: string, cell: unknown): unknown =>
  cell === undefined || cell === null ? cell : (TO_FIELD[column]?.(cell) ?? cell);

function fieldsOf(table: Table, row: WantedRow): Fields {
  const fields: Fields = {};
  for (const [i, column] of COLUMNS[table].entries()) fields[column] = fieldOf(column, row[i]);
  return fields;
}

/** The key and what differs, so that a change that someone commits meanwhile to another column is kept. */
function changedFields(table: Table, old: WantedRow, row: WantedRow): Fields | undefined {
  if (row.every((cell, i) => cell === undefined || cell === old[i])) return undefined;
  const before = fieldsOf(table, old);
  const kept = Object.entries(fieldsOf(table, row)).filter(
    ([column, field], i) => i < KEY_LENGTH[table] || (field !== undefined && !isDeepStrictEqual(field, before[column])),
  );
  return kept.length > KEY_LENGTH[table] ? Object.fromEntries(kept) : undefined;
}

function insertSql(table: Table): string {
  const values = COLUMNS[table].map((column) => (column === 'disabled' ? 'coalesce(disabled, false)' : column));
  return `INSERT INTO doorward.${table} (${COLUMNS[table].join(', ')})
    SELECT ${values.join(', ')} FROM json_populate_recordset(NULL::doorward.${table}, $1) ON CONFLICT DO NOTHING`;
}

function updateSql(table: Table): string {
  const columns = COLUMNS[table].slice(KEY_LENGTH[table]).join(', ');
  return `UPDATE doorward.${table} t SET (${columns}) = (SELECT ${columns} FROM jsonb_populate_record(t, patch))
    FROM jsonb_array_elements($1) patch
    WHERE ${keyColumns(table)
      .map((column) => `t.${column} = patch ->> '${column}'`)
      .join(' AND ')}`;
}

async function write(db: Queryable, rows: readonly Fields[], sql: string): Promise<void> {
  for (const batch of inBatches(rows, STATEMENT_ROWS)) {
    const json = batch[0]?.attributes === undefined ? JSON.stringify(batch) : stringifyExactly(batch);
    const { rowCount } = await db.query(sql, [json]);
    // The code of a serialization failure, which has the transaction run again on what is stored by then.
    if (rowCount !== batch.length) {
      throw Object.assign(new Error('someone else is changing the same entries; try again'), { code: '40001' });
    }
  }
}
