// A database history in memory, for the follower's state machine alone. The real one is in the other test files.
import { randomBytes } from 'node:crypto';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { onTestFinished } from 'vitest';
import { Follower } from '../../src/feed/follower.ts';
import { feedMetrics } from '../../src/feed/metrics.ts';
import { recordMaker } from '../../src/feed/parts.ts';
import { sealRecord } from '../../src/feed/record.ts';
import type { Transaction } from '../../src/feed/transaction.ts';
import type { Visit } from '../../src/feed/visit.ts';
import { Policy } from '../../src/policy/policy.ts';
import type { Change } from '../../src/policy/rows.ts';
import { type OutboxPart, PrunedError } from '../../src/postgres/outbox.ts';

export const addUsers = (...ids: string[]): Change => ({
  op: 'put',
  table: 'users',
  rows: ids.map((id) => [id, null, null, false, null]),
});

export const manyIds = (count: number) => Array.from({ length: count }, (_, i) => `user-${i}`);

export const rowsOf = (policy: Policy | undefined): string[] =>
  [...(policy?.rows() ?? [])].flatMap(({ table, rows }) => rows.map((row) => JSON.stringify([table, row]))).sort();

/** One part for each change. */
const partsOf = ({ changes, ...position }: Transaction): OutboxPart[] =>
  changes.map((change, part) => ({
    ...position,
    format: 1,
    part,
    parts: changes.length,
    changes: JSON.stringify([change]),
  }));

export class History {
  key = randomBytes(32);
  transactions: Transaction[] = [{ revision: 0, tag: 'start', previousTag: '', changes: [] }];
  prunedTo = 0;
  clockOffset = 0;
  failure: Error | undefined;
  /** Visits wait for this. */
  gate: Promise<unknown> = Promise.resolve();
  visits = 0;
  open = 0;
  snapshots = 0;

  get head() {
    const { revision, tag } = this.transactions.at(-1) as Transaction;
    return { revision, tag };
  }

  now = () => Date.now() + this.clockOffset;

  /** Commits, and gives the records that a relay would publish. */
  commit(...changes: Change[]): Buffer[] {
    const { revision, tag } = this.head;
    const transaction = { revision: revision + 1, tag: randomBytes(8).toString('hex'), previousTag: tag, changes };
    this.transactions.push(transaction);
    const toRecord = recordMaker();
    return partsOf(transaction).map((part) => sealRecord(toRecord(part, this.now()), this.key));
  }

  heartbeat = () => sealRecord({ type: 'heartbeat', ...this.head, time: this.now() }, this.key);

  restore(revision: number) {
    this.transactions.length = revision + 1;
  }

  /** What the policy must hold now. */
  rows() {
    const policy = new Policy();
    for (const { changes } of this.transactions) for (const change of changes) policy.apply(change);
    return rowsOf(policy);
  }

  async *#readOutbox(after: number, upTo: number) {
    if (after < Math.min(upTo, this.prunedTo)) throw new PrunedError();
    yield* this.transactions.slice(after + 1, upTo + 1).map(partsOf);
  }

  visit = async (): Promise<Visit> => {
    this.visits += 1;
    await this.gate;
    if (this.failure) throw this.failure;
    this.open += 1;
    return {
      readHead: async () => ({ ...this.head, time: this.now(), key: this.key }),
      readOutbox: (after, upTo) => this.#readOutbox(after, upTo),
      readSnapshot: async () => {
        this.snapshots += 1;
        const policy = new Policy();
        policy.position = { revision: this.head.revision, tag: this.head.tag };
        for (const change of this.transactions.flatMap(({ changes }) => changes)) policy.apply(change);
        return policy;
      },
      close: () => {
        this.open -= 1;
      },
    };
  };
}

export function newFollower(history: History, catchUpIntervalMs = 100) {
  const stop = new AbortController();
  const registry = new Registry();
  const metrics = feedMetrics(registry);
  const log = pino({ level: 'silent' });
  const follower = new Follower({ visit: history.visit, catchUpIntervalMs, log, metrics }, stop.signal);
  onTestFinished(() => stop.abort());
  return {
    follower,
    metrics,
    stop,
    async send(...records: (Buffer | Buffer[])[]) {
      for (const record of records.flat()) await follower.receive(record);
    },
    count: async (result: string) =>
      (await metrics.records.get()).values.find(({ labels }) => labels.result === result)?.value,
  };
}

export async function startFollower(history: History, catchUpIntervalMs?: number) {
  const started = newFollower(history, catchUpIntervalMs);
  const ready = new Promise<void>((resolve) => started.follower.onRevision(resolve));
  void started.follower.run();
  await ready;
  return started;
}
