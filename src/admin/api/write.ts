import { settle } from '../../postgres/apply/apply-document.ts';
import { readDifference } from '../../postgres/apply/difference.ts';
import type { Queryable } from '../../postgres/connect.ts';
import { inTransaction } from '../../postgres/transaction.ts';
import { PERMISSIONS } from '../access.ts';
import { ApiError } from '../api-error.ts';
import type { Call, Operation, Reply } from '../operation.ts';
import { SHAPES, type Shape } from '../shapes.ts';
import { flagOf } from './paging.ts';

export interface Outcome {
  readonly created?: boolean;
  readonly etag?: string | undefined;
  readonly warnings?: readonly string[];
}

type Work = (db: Queryable, call: Call) => Promise<Outcome>;

/** An operation that changes the policy in one transaction, in the caller's name, and answers with its revision. */
export function writing(operation: Omit<Operation, 'needs' | 'answer' | 'run'>, work: Work): Operation {
  return {
    ...operation,
    needs: 'admin',
    query: { ...operation.query, dryRun: '`true` checks the write and counts its changes, and then undoes it.' },
    answer: SHAPES.Written,
    run(call) {
      const dryRun = flagOf(call, 'dryRun') ?? false;
      const options = { actor: call.caller.actor, rollBack: dryRun };
      return call.pool.use((db) => inTransaction(db, () => write(db, call, work, dryRun), options));
    },
  };
}

async function write(db: Queryable, call: Call, work: Work, dryRun: boolean): Promise<Reply> {
  const { created, etag, warnings = [] } = await work(db, call);
  const { counts } = await readDifference(db, {}, 0);
  const lockout = (await remainsAdmin(db, call)) ? [] : [`this ends your own access as ${PERMISSIONS.admin}`];
  const position = await settle(db);
  const body: Shape<'Written'> = {
    ...(dryRun ? { revision: null, tag: null } : position),
    changes: counts,
    warnings: [...lockout, ...warnings],
  };
  return dryRun ? { body } : { status: created ? 201 : 200, body, etag };
}

async function remainsAdmin(db: Queryable, { credentials }: Call): Promise<boolean> {
  try {
    return (await credentials(db)).access === 'admin';
  } catch (error) {
    if (error instanceof ApiError && error.status < 500) return false;
    throw error;
  }
}
