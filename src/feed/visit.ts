import type { Position, Put } from '../policy/rows.ts';
import { connect, type Queryable } from '../postgres/connect.ts';
import { type Head, type OutboxPart, readOutbox } from '../postgres/outbox.ts';
import { checkSchema } from '../postgres/schema.ts';
import { readRows } from '../postgres/snapshot.ts';

export interface SignedHead extends Head {
  key: Buffer;
}

/** One short connection from a sidecar to Postgres. */
export interface Visit {
  readHead(): Promise<SignedHead>;
  readOutbox(after: number, upTo: number): AsyncIterable<OutboxPart[]>;
  readSnapshot(take: (rows: Put) => void): Promise<Position>;
  close(): void;
}

export const POSTGRES_DEADLINE_MS = 5000;

/** The key comes with every head, since a restore or a rotation can change it at any time. */
export async function readSignedHead(db: Queryable): Promise<SignedHead> {
  const { rows } = await db.query<SignedHead>(
    `SELECT revision::float8, tag, doorward.milliseconds(statement_timestamp())::float8 AS time, key
     FROM doorward.head, doorward.signing_key`,
  );
  if (!rows[0]) throw new Error('doorward.head or doorward.signing_key has lost its row; restore it from a backup');
  return rows[0];
}

export async function visitPostgres(url: string, signal: AbortSignal): Promise<Visit> {
  const db = await connect(url, { name: 'doorward-sidecar', timeoutMs: POSTGRES_DEADLINE_MS });
  const close = (): void => {
    signal.removeEventListener('abort', close);
    void db.close();
  };
  signal.addEventListener('abort', close);
  if (signal.aborted) close();
  return {
    readHead: () =>
      readSignedHead(db).catch(async (error) => {
        // It knows the usual causes, and what to do about them.
        await checkSchema(db);
        throw error;
      }),
    readOutbox: (after, upTo) => readOutbox(db, after, upTo),
    readSnapshot: (take) => checkSchema(db).then(() => readRows(db, take)),
    close,
  };
}
