import { type Change, KEY_LENGTH, type Position } from '../policy/rows.ts';

/** One committed revision. */
export interface Transaction extends Position {
  previousTag: string;
  changes: Change[];
}

/** The shape alone, checked before any step is applied. What a row holds is for the policy to judge. */
export function isChange(value: unknown): value is Change {
  const { op, table, rows, keys } = (value ?? {}) as Record<string, unknown>;
  if (typeof table !== 'string' || !Object.hasOwn(KEY_LENGTH, table)) return false;
  const tuples = op === 'put' ? rows : keys;
  return (
    op === 'truncate' || ((op === 'put' || op === 'delete') && Array.isArray(tuples) && tuples.every(Array.isArray))
  );
}

export const tuplesOf = (change: Change): readonly unknown[] =>
  change.op === 'truncate' ? [] : change.op === 'put' ? change.rows : change.keys;

/** The same step, as steps of at most `size` rows. */
export function* splitChange(change: Change, size: number): Generator<Change> {
  const tuples = tuplesOf(change);
  if (tuples.length <= size) return yield change;
  for (let start = 0; start < tuples.length; start += size) {
    yield { ...change, [change.op === 'put' ? 'rows' : 'keys']: tuples.slice(start, start + size) };
  }
}
