import type { Queryable } from '../../postgres/connect.ts';

/** The values of some columns. */
export type Tuple = readonly unknown[];

export const namesOf = (declared: string): string[] =>
  declared.split(', ').map((column) => column.split(' ')[0] as string);

/** Tuples as a table `t`, whose columns are declared as in `name text, roles text[]`. */
function tableOf(declared: string): { names: string[]; from: string; values(rows: readonly Tuple[]): string[] } {
  const names = namesOf(declared);
  const asObject = (row: Tuple): object => Object.fromEntries(names.map((name, index) => [name, row[index]]));
  return {
    names,
    from: `json_to_recordset($1) AS t (${declared})`,
    values: (rows) => [JSON.stringify(rows.map(asObject))],
  };
}

/** Adds the rows. Of one that is there, it sets the columns after the first `keys`, or none if all are keys. */
export async function putRows(
  db: Queryable,
  table: string,
  declared: string,
  keys: number,
  rows: readonly Tuple[],
): Promise<void> {
  if (rows.length === 0) return;
  const { names, from, values } = tableOf(declared);
  const sets = names.slice(keys).map((name) => `${name} = excluded.${name}`);
  const conflict = sets.length > 0 ? `(${names.slice(0, keys)}) DO UPDATE SET ${sets}` : 'DO NOTHING';
  await db.query(
    `INSERT INTO doorward.${table} (${names}) SELECT * FROM ${from} ON CONFLICT ${conflict}`,
    values(rows),
  );
}

export async function deleteRows(
  db: Queryable,
  table: string,
  declared: string,
  keys: readonly Tuple[],
): Promise<void> {
  if (keys.length === 0) return;
  const { names, from, values } = tableOf(declared);
  const same = names.map((name) => `stored.${name} = t.${name}`).join(' AND ');
  await db.query(`DELETE FROM doorward.${table} stored USING ${from} WHERE ${same}`, values(keys));
}

/** Two names must fit in one entry of an index. */
export const fitsIndex = (name: string): boolean => Buffer.byteLength(name) <= 800;

/** The mapping gives only grants that are a bare name. */
export const plain = (grants: readonly unknown[]): string[] => grants.filter((grant) => typeof grant === 'string');
