import type { Quota } from '../../decision/lookups.ts';
import type { PoolLimits } from '../pool.ts';
import type { DatabaseUrl } from '../url.ts';
import { LookupError } from './lookup-error.ts';

export interface DatabaseOptions extends PoolLimits {
  readonly url: DatabaseUrl;
  readonly timeoutMs: number;
}

/** Each value as the database prints it, so that numbers keep every digit. */
export type Row = (string | null)[];

export interface Counted {
  readonly count: number;
  /** They name the holds to take. Two spellings that count the same rows share at least one. */
  readonly keys: readonly string[];
}

/** The application's database, of either kind. The policy's SQL is one read-only query, with a time limit. */
export interface Application {
  /** At most two rows. */
  select(sql: string, values: readonly string[]): Promise<Row[]>;
  count(quota: Quota): Promise<Counted>;
  close(): Promise<void>;
}

/** The result of a quota's SQL, which follows `extra` columns of Doorward's own. */
export function readCount([row, second]: readonly Row[], extra: number): number {
  const count = row?.at(-1) ?? '';
  if (row?.length !== extra + 1 || second || !/^\d{1,15}(\.0*)?$/.test(count))
    throw new LookupError('internal_error', "a quota's SQL must give one row with one whole number, as count(*) does");
  return Number(count);
}
