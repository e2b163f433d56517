import { setTimeout as delay } from 'node:timers/promises';
import type { Logger } from 'pino';
import { TooLargeError, type TopicConnection } from '../feed/kafka.ts';
import { recordMaker } from '../feed/parts.ts';
import { type FeedRecord, sealRecord } from '../feed/record.ts';
import { readSignedHead, type SignedHead } from '../feed/visit.ts';
import type { Connection } from '../postgres/connect.ts';
import { OUTBOX_CHANNEL, PrunedError, readOutbox } from '../postgres/outbox.ts';
import type { BatchPace } from './batch-pace.ts';
import type { RelayMetrics } from './metrics.ts';
import { resumeAfter } from './resume.ts';

const HEARTBEAT_MS = 1000;

/** Kafka's limit, 1 MB by default, applies to a batch. A part that is larger than this goes alone. */
const BATCH_BYTES = 256 * 1024;

/** The work of the active relay, for as long as one pair of connections lasts. */
export class Publisher {
  readonly #db: Connection;
  readonly #topic: TopicConnection;
  readonly #pace: BatchPace;
  readonly #metrics: RelayMetrics;
  readonly #log: Logger;
  #published = 0;
  #notified = 0;
  #wake = (): void => {};

  constructor(db: Connection, topic: TopicConnection, pace: BatchPace, metrics: RelayMetrics, log: Logger) {
    this.#log = log;
    this.#db = db;
    this.#topic = topic;
    this.#pace = pace;
    this.#metrics = metrics;
  }

  /** Ends only by throwing, when a connection fails or is closed. */
  async run(onHeartbeat: (revision: number) => void): Promise<never> {
    let lost: Error | undefined;
    void this.#db.closed.then((cause) => {
      lost = cause;
      this.#wake();
    });
    await this.#db.listen(OUTBOX_CHANNEL, (payload) => {
      if (Number.isSafeInteger(Number(payload))) this.#notified = Math.max(this.#notified, Number(payload));
      this.#wake();
    });
    this.#published = await resumeAfter(this.#db, this.#topic, await readSignedHead(this.#db));
    while (!lost) {
      const head = await readSignedHead(this.#db);
      const readAt = performance.now();
      await this.#beat(head);
      onHeartbeat(head.revision);
      // A notification names its revision, so a change costs one query here and needs no reading of the head.
      for (
        let elapsed = performance.now() - readAt;
        elapsed < HEARTBEAT_MS && !lost;
        elapsed = performance.now() - readAt
      ) {
        const upTo = this.#notified;
        const waitMs = upTo > this.#published ? this.#pace.take(performance.now()) : 0;
        if (waitMs > 0) {
          await delay(Math.ceil(Math.min(waitMs, HEARTBEAT_MS - elapsed)));
          continue;
        }
        this.#notified = 0;
        if (upTo > this.#published) await this.#publishUpTo(upTo, head.key, head.time + Math.floor(elapsed));
        else await this.#sleep(HEARTBEAT_MS - elapsed);
      }
    }
    throw lost;
  }

  async #beat({ revision, tag, time, key }: SignedHead): Promise<void> {
    await this.#publishUpTo(revision, key, time);
    // If that stopped short or the database was restored, this is a jump, which sidecars see in the heartbeat.
    this.#published = revision;
    await this.#send([{ type: 'heartbeat', revision, tag, time }], key);
  }

  /** Stops short at a revision that Kafka will never take, or that the outbox lacks: pruned, or a stray notification's. */
  async #publishUpTo(upTo: number, key: Buffer, time: number): Promise<void> {
    const toRecord = recordMaker();
    try {
      for await (const parts of readOutbox(this.#db, this.#published, upTo)) {
        const records: FeedRecord[] = [];
        let done = this.#published;
        for (const part of parts) {
          if (part.revision <= done) continue;
          const record = toRecord(part, time);
          records.push(record);
          if (record.type === 'reload' || part.part === part.parts - 1) done = part.revision;
        }
        await this.#send(records, key);
        this.#published = done;
        // The rest of a revision that became a reload need not be read.
        const last = parts.at(-1);
        if (last?.revision === done && last.part < last.parts - 1) return await this.#publishUpTo(upTo, key, time);
      }
    } catch (error) {
      if (error instanceof PrunedError) return;
      if (!(error instanceof TooLargeError)) throw error;
      this.#metrics.errors.inc();
      this.#log.warn({ err: error }, 'sidecars will have to read a revision from the outbox');
    }
  }

  async #send(records: FeedRecord[], key: Buffer): Promise<void> {
    let batch: Buffer[] = [];
    let bytes = 0;
    for (const record of records) {
      const value = sealRecord(record, key);
      if (bytes > 0 && bytes + value.length > BATCH_BYTES) {
        await this.#topic.send(batch);
        [batch, bytes] = [[], 0];
      }
      batch.push(value);
      bytes += value.length;
    }
    await this.#topic.send(batch);
    for (const { type } of records) this.#metrics.records.inc({ type });
  }

  #sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.ceil(milliseconds));
      this.#wake = () => resolve(clearTimeout(timer));
    });
  }
}
