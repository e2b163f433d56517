import { split } from '../../routes/split.ts';
import type { Rows } from '../rows.ts';

type Row = Rows['permission_routes'];

/** A shelf's routes, as JSON text, under a segment that each of them has. */
export type Shelf = [segment: string, rows: string];

/** Fewer routes than this are indexed in a few milliseconds, and then cost a check nothing more. */
const LEAST_ROUTES = 2000;
/** The request that takes a shelf down waits for it: about 5 µs a route. */
const MAX_SHELF_ROUTES = 200;

const NONE: readonly Row[] = [];

/** The segments that a path must have to match the route. */
export const literalsOf = (route: string): string[] =>
  split(route.trim(), '/')
    .slice(1)
    .filter((segment) => segment !== '' && !/[{*?]/.test(segment));

/**
 * Routes that have not been parsed yet. A route can match only a path that has each of its literal segments, so it waits
 * under the rarest one until a request or a change names that. Indexing 100,000 routes would take most of a start.
 */
export class Shelves {
  readonly #shelves = new Map<string, string>();

  get isEmpty(): boolean {
    return this.#shelves.size === 0;
  }

  add([segment, rows]: Shelf): void {
    this.#shelves.set(segment, rows);
  }

  /** Removes and gives the routes under this segment. */
  take(segment: string): readonly Row[] {
    const rows = this.#shelves.get(segment);
    if (rows === undefined) return NONE;
    this.#shelves.delete(segment);
    return JSON.parse(rows);
  }

  *rows(): Generator<Row> {
    for (const rows of this.#shelves.values()) yield* JSON.parse(rows) as Row[];
  }
}

/** Sorts routes onto shelves, and leaves the others loose. It yields now and then, so that the caller can pause. */
export function* shelve(
  rows: readonly Row[],
): Generator<undefined, { loose: readonly Row[]; shelves: [string, Row[]][] }> {
  if (rows.length < LEAST_ROUTES) return { loose: rows, shelves: [] };
  const counts = new Map<string, number>();
  const literals: string[][] = [];
  for (const [i, [, route]] of rows.entries()) {
    literals.push(literalsOf(route));
    for (const segment of literals[i] ?? []) counts.set(segment, (counts.get(segment) ?? 0) + 1);
    if (i % 1000 === 0) yield;
  }
  const countOf = (segment: string): number => counts.get(segment) ?? 0;
  const [loose, shelves] = [[] as Row[], new Map<string, Row[]>()];
  for (const [i, row] of rows.entries()) {
    const [rarest] = (literals[i] ?? []).sort((a, b) => countOf(a) - countOf(b));
    if (rarest === undefined || countOf(rarest) > MAX_SHELF_ROUTES) loose.push(row);
    else if (!shelves.get(rarest)?.push(row)) shelves.set(rarest, [row]);
    if (i % 1000 === 0) yield;
  }
  return { loose, shelves: [...shelves] };
}
