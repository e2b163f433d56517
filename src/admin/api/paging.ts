import type { Queryable } from '../../postgres/connect.ts';
import { badRequest } from '../api-error.ts';
import type { Call } from '../operation.ts';
import type { Page } from '../shapes.ts';

const DEFAULT_LIMIT = 50;
const MAX_LIMIT = 1000;

/** Counting stops here, so that a page costs the same whatever stands behind it. */
export const MAX_COUNT = 10_000;

export const PAGING = {
  after: 'The `next` of the page before.',
  limit: `Items on a page: ${DEFAULT_LIMIT} by default, at most ${MAX_LIMIT}.`,
};
export const SEARCH = {
  q: 'Text anywhere in the id. The case of ASCII letters does not matter.',
  prefix: 'The start of the id. It uses the index, where `q` may read every id.',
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

export interface Listing {
  /** It is called `t` in conditions. */
  readonly table: string;
  readonly column: string;
  readonly conditions?: readonly Condition[];
  /** Another way for a row to match `q`. */
  readonly alsoMatches?: string | undefined;
}

/** A page of ids in byte order. It starts from an id, not an offset, so the last page costs what the first does. */
export async function listIds(db: Queryable, listing: Listing, search: Search): Promise<Page<string>> {
  const { table, column, conditions = [], alsoMatches = 'false' } = listing;
  const { q, prefix, after, limit } = search;
  const read = async (more: Condition[]): Promise<string[]> => {
    const { where, values } = whereOf([
      ...conditions,
      [`t.${column} LIKE ?::text`, prefix?.replace(/[\\%_]/g, '\\$&').concat('%')],
      ...more,
    ]);
    const sql = `SELECT t.${column} AS id FROM doorward.${table} t WHERE ${where} ORDER BY 1 LIMIT ${limit + 1}`;
    return (await db.query<{ id: string }>(sql, values)).rows.map(({ id }) => id);
  };
  const ids = await read([
    [`t.${column} > ?::text`, after],
    [`${contains(`t.${column}`)} OR ${alsoMatches}`, q],
  ]);
  const [exact] = q !== undefined && after === undefined ? await read([[`t.${column} = ?::text`, q]]) : [];
  return { ...cut(ids, limit, String), exact };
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
