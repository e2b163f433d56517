import type { Queryable } from '../../postgres/connect.ts';
import { badRequest } from '../api-error.ts';
import type { Call } from '../operation.ts';
import type { Page } from '../shapes.ts';

const DEFAULT_LIMIT = 50;
const MAX_LIMIT = 1000;
// No index finds text inside an id, so one call reads only so many.
const MAX_SEARCHED = 100_000;

/** Counting stops here, so that a page costs the same whatever stands behind it. */
export const MAX_COUNT = 10_000;

export const PAGING = {
  after: 'The `next` of the page before.',
  limit: `Items on a page: ${DEFAULT_LIMIT} by default, at most ${MAX_LIMIT}.`,
};
export const SEARCH = {
  q: 'Text anywhere in the id, or in the name or email of a user. The case of ASCII letters does not matter. A call reads 100,000 ids at most, so a page may be short or empty and still have a `next`.',
  prefix: 'The start of the id. It goes straight there by the index.',
  ...PAGING,
};

export function numberOf(call: Call, name: string, least = 0, most = Number.MAX_SAFE_INTEGER): number | undefined {
  const text = call.query(name);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw badRequest(`${name} must be a whole number from ${least} to ${most}`);
}

export function flagOf(call: Call, name: string): boolean | undefined {
  const text = call.query(name);
  if (text !== undefined && text !== 'true' && text !== 'false') throw badRequest(`${name} must be true or false`);
  return text === undefined ? undefined : text === 'true';
}

export const limitOf = (call: Call): number => numberOf(call, 'limit', 1, MAX_LIMIT) ?? DEFAULT_LIMIT;

/** `rows` were read with a limit one higher, to learn whether there are more. */
export function cut<Row>(rows: Row[], limit: number, cursorOf: (row: Row) => string): Page<Row> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { items: rows.slice(0, limit), next: last === undefined ? null : cursorOf(last) };
}

/** SQL in which each `?` is the value. With no value, the condition is left out. */
export type Condition = readonly [sql: string, value: unknown];

export function whereOf(conditions: readonly Condition[]): { where: string; values: unknown[] } {
  const given = conditions.filter(([, value]) => value !== undefined);
  const where = given.map(([sql], i) => `(${sql.replaceAll('?', () => `$${i + 1}`)})`).join(' AND ');
  return { where: where || 'true', values: given.map(([, value]) => value) };
}

export const contains = (column: string): string =>
  `strpos(lower(${column} COLLATE "C"), lower(?::text COLLATE "C")) > 0`;

/** The pattern by which `LIKE` finds what starts with this text. */
export const likePrefix = (text: string | undefined): string | undefined =>
  text?.replace(/[\\%_]/g, '\\$&').concat('%');

export interface Search {
  readonly q?: string | undefined;
  readonly prefix?: string | undefined;
  readonly after?: string | undefined;
  readonly limit: number;
}

export const searchOf = (call: Call): Search => ({
  q: call.query('q') || undefined,
  prefix: call.query('prefix') || undefined,
  after: call.query('after'),
  limit: limitOf(call),
});

/** A table that links entries (`owner`) to names (`column`). */
export interface Link {
  readonly table: string;
  readonly owner: string;
  readonly column: string;
}

export interface Listing {
  /** It is called `t` in conditions. */
  readonly table: string;
  readonly column: string;
  readonly conditions?: readonly Condition[];
  /** Only the entries that are linked to this name. */
  readonly linked?: (Link & { readonly name: string }) | undefined;
  /** Another way for a row to match `q`. */
  readonly alsoMatches?: string | undefined;
}

/**
 * Equality that the planner does not see through, for a column that leads the ORDER BY. With `=` it drops the column
 * from the order, takes a common value to be evenly spread, and walks the primary key: 937,000 rows for one page.
 */
export const pinned = (column: string, value: string): string => `${column} BETWEEN ${value} AND ${value}`;

function sourceOf({ table, column, linked }: Listing): { from: string; id: string; order: string } {
  if (!linked) return { from: `doorward.${table} t`, id: `t.${column}`, order: `t.${column}` };
  const id = `l.${linked.owner}`;
  // Postgres leaves a left join out when no condition needs it.
  const from = `doorward.${linked.table} l LEFT JOIN doorward.${table} t ON t.${column} = ${id}`;
  return { from, id, order: `l.${linked.column}, ${id}` };
}

/** A page of ids in byte order. It starts from an id, not an offset, so the last page costs what the first does. */
export async function listIds(db: Queryable, listing: Listing, search: Search): Promise<Page<string>> {
  const { conditions = [], linked, alsoMatches = 'false' } = listing;
  const { q, prefix, after, limit } = search;
  const { from, id, order } = sourceOf(listing);
  const read = async (range: string, ...more: Condition[]): Promise<string[]> => {
    const { where, values } = whereOf([
      ...conditions,
      [pinned(`l.${linked?.column}`, '?::text'), linked?.name],
      [`${id} LIKE ?::text`, likePrefix(prefix)],
      [`${id} > ?::text`, after],
      ...more,
    ]);
    const sql = `SELECT ${id} AS id FROM ${from} WHERE ${where} ORDER BY ${order} ${range}`;
    return (await db.query<{ id: string }>(sql, values)).rows.map((row) => row.id);
  };
  if (q === undefined) return cut(await read(`LIMIT ${limit + 1}`), limit, String);

  const [last] = await read(`OFFSET ${MAX_SEARCHED - 1} LIMIT 1`);
  const ids = await read(`LIMIT ${limit + 1}`, [`${id} <= ?::text`, last], [`${contains(id)} OR ${alsoMatches}`, q]);
  const [exact] = after === undefined ? await read('', [`${id} = ?::text`, q]) : [];
  const { items, next } = cut(ids, limit, String);
  return { items, next: next ?? last ?? null, exact };
}

export const idsOn = ({ items, exact }: Page<string>): string[] => [
  ...new Set(exact === undefined ? items : [...items, exact]),
];

export function fill<T>({ items, next, exact }: Page<string>, found: ReadonlyMap<string, T>): Page<T> {
  return {
    items: items.flatMap((id) => found.get(id) ?? []),
    next,
    exact: exact === undefined ? exact : found.get(exact),
  };
}
