import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { type KafkaOptions, TopicConnection, UnusableTopicError } from '../feed/kafka.ts';
import { backOff, pause } from '../feed/pause.ts';
import { POSTGRES_DEADLINE_MS } from '../feed/visit.ts';
import { type Connection, connect } from '../postgres/connect.ts';
import { pruneOutbox } from '../postgres/outbox.ts';
import { checkSchema } from '../postgres/schema.ts';
import { BatchPace } from './batch-pace.ts';
import { type RelayMetrics, relayMetrics } from './metrics.ts';
import { Publisher } from './publisher.ts';

export interface RelayOptions {
  databaseUrl: string;
  kafka: KafkaOptions;
  retentionMs: number;
  maxBatchRate: number;
}

const STANDBY_POLL_MS = 1000;
const PRUNE_EVERY_MS = 600_000;
const PRUNE_DEADLINE_MS = 60_000;

// The lock lasts as long as the session. The active relay speaks every second, so Postgres ends the session of one that
// is frozen or cut off, and a standby gets the lock. Should both publish for a moment, sidecars drop the duplicates.
const END_WHEN_SILENT = "SET idle_session_timeout = '3s'; SET tcp_user_timeout = '3s'; SET jit = off";
const TRY_LOCK = "SELECT pg_try_advisory_lock(hashtextextended('doorward relay ' || $1, 0)) AS won";

/** Competes for the right to publish, publishes while it has it, and starts over after any failure. */
export class Relay {
  /** Why it is neither publishing nor able to take over. */
  notReady: string | undefined = 'connecting';
  readonly #options: RelayOptions;
  readonly #log: Logger;
  readonly #metrics: RelayMetrics;
  #failures = 0;
  #nextPruneAt = 0;

  constructor(options: RelayOptions, log: Logger, registry: Registry) {
    this.#options = options;
    this.#log = log;
    this.#metrics = relayMetrics(registry);
  }

  /** Resolves once `signal` aborts. Rejects only if the topic can never do. */
  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      try {
        await this.#session(signal);
      } catch (error) {
        if (signal.aborted) return;
        if (error instanceof UnusableTopicError) throw error;
        const { message } = error as Error;
        if (message !== this.notReady) this.#log.warn({ err: error }, 'cannot publish; trying again');
        this.notReady = message;
        this.#metrics.errors.inc();
      }
      await pause(backOff(this.#failures++, 100, 2000), signal);
    }
  }

  async #session(signal: AbortSignal): Promise<void> {
    const { databaseUrl, kafka, maxBatchRate } = this.#options;
    const topic = new TopicConnection(kafka);
    let db: Connection | undefined;
    const close = (): void => {
      topic.close();
      void db?.close();
    };
    signal.addEventListener('abort', close);
    try {
      // Kafka first: a relay that cannot publish must not hold the lock.
      await this.#openTopic(topic, signal);
      db = await connect(databaseUrl, { name: 'doorward-relay', timeoutMs: POSTGRES_DEADLINE_MS });
      await checkSchema(db);
      await db.query(END_WHEN_SILENT);
      while (!(await db.query<{ won: boolean }>(TRY_LOCK, [kafka.topic])).rows[0]?.won) {
        await topic.offset('end');
        this.#becomeReady('standing by');
        await pause(STANDBY_POLL_MS, signal);
      }
      this.notReady = 'taking over';
      await new Publisher(db, topic, new BatchPace(maxBatchRate), this.#metrics, this.#log).run((revision) => {
        this.#becomeReady('publishing');
        this.#metrics.active.set(1);
        this.#metrics.revision.set(revision);
        if (performance.now() >= this.#nextPruneAt) void this.#prune(revision, signal);
      });
    } finally {
      signal.removeEventListener('abort', close);
      this.#metrics.active.set(0);
      close();
    }
  }

  async #openTopic(topic: TopicConnection, signal: AbortSignal): Promise<void> {
    if (await topic.open()) return;
    await topic.createTopic();
    this.#log.info({ topic: this.#options.kafka.topic }, 'created the topic');
    await pause(200, signal);
    if (!(await topic.open())) throw new Error('the new topic has no leader yet');
  }

  #becomeReady(as: string): void {
    if (this.notReady !== undefined) this.#log.info(as);
    this.notReady = undefined;
    this.#failures = 0;
  }

  /** On a connection of its own, so that publishing never waits for it. */
  async #prune(published: number, signal: AbortSignal): Promise<void> {
    const { databaseUrl, retentionMs } = this.#options;
    this.#nextPruneAt = Number.POSITIVE_INFINITY;
    let db: Connection | undefined;
    const close = (): void => void db?.close();
    signal.addEventListener('abort', close);
    try {
      db = await connect(databaseUrl, { name: 'doorward-prune', timeoutMs: PRUNE_DEADLINE_MS });
      this.#metrics.pruned.inc(await pruneOutbox(db, retentionMs, published));
    } catch (error) {
      if (signal.aborted) return;
      this.#metrics.errors.inc();
      this.#log.warn({ err: error }, 'cannot prune the outbox');
    } finally {
      signal.removeEventListener('abort', close);
      close();
      this.#nextPruneAt = performance.now() + Math.min(PRUNE_EVERY_MS, retentionMs);
    }
  }
}
