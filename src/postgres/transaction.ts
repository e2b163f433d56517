import { setTimeout as sleep } from 'node:timers/promises';
import type { Queryable } from './connect.ts';

const ATTEMPTS = 8;
// A serialization failure and a deadlock: Postgres has undone the transaction, and it may well pass next time.
const RETRYABLE = new Set(['40001', '40P01']);

export interface TransactionOptions {
  /** Who the history says made the change, in place of the database user. */
  readonly actor?: string | undefined;
  /** Undoes the work even when it succeeds. */
  readonly rollBack?: boolean;
}

/** Runs `work` in a transaction on one connection (not a pool), and again from the start if Postgres asks for that. */
export async function inTransaction<T>(
  db: Queryable,
  work: () => Promise<T>,
  { actor, rollBack }: TransactionOptions = {},
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      await db.query('BEGIN ISOLATION LEVEL READ COMMITTED');
      if (actor !== undefined) await db.query("SELECT set_config('doorward.actor', $1, true)", [actor]);
      const result = await work();
      await db.query(rollBack ? 'ROLLBACK' : 'COMMIT');
      return result;
    } catch (error) {
      await db.query('ROLLBACK').catch(() => {});
      if (attempt === ATTEMPTS || !RETRYABLE.has((error as { code?: string }).code ?? '')) throw error;
      await sleep(Math.random() * 10 * 2 ** attempt);
    }
  }
}
