import type { IncomingMessage } from 'node:http';
import type { Policy } from '../policy/policy.ts';
import { freeing } from '../policy/snapshot/intake.ts';
import { decodeSnapshot } from '../policy/snapshot/snapshot.ts';
import { takeTurns } from '../policy/take-turns.ts';
import { type OutboxPart, PrunedError } from '../postgres/outbox.ts';
import { catchUp } from './catch-up.ts';
import type { Lineage } from './lineage.ts';
import { pause } from './pause.ts';
import { chunksOf, type RelayLink, readWhole } from './relay-link.ts';
import { type HeadAnswer, Refusal } from './relay-protocol.ts';
import { Replica } from './replica.ts';
import type { SignedHead, Visit } from './visit.ts';

/** A page ends with a whole revision, which has up to 16 million characters. */
const MAX_PAGE_BYTES = 128 * 1024 * 1024;
const BUSY_PAUSE_MS = 500;
/** After this long the visit fails, and the next one goes to another relay. */
const BUSY_PATIENCE_MS = 120_000;

export interface VisitEvents {
  /** What the relay is busy with, or nothing once the wait is over. */
  onWait(cause: string | undefined): void;
  onEnd(served: boolean): void;
}

/** A visit to Postgres by way of a relay. All that it reads must lead to the head which that relay first gave. */
export class RelayVisit implements Visit {
  readonly #link: RelayLink;
  readonly #events: VisitEvents;
  readonly #signal: AbortSignal;
  #head: HeadAnswer;
  #served = false;

  constructor(link: RelayLink, first: HeadAnswer, events: VisitEvents, signal: AbortSignal) {
    this.#link = link;
    this.#head = first;
    this.#events = events;
    this.#signal = signal;
  }

  async readLineage(): Promise<Lineage | undefined> {
    return this.#head.lineage;
  }

  /** Asks anew, since the follower counts the answer as fresh from this call, and Kafka may have moved it on. */
  readHead(): Promise<SignedHead> {
    return this.#step(async () => {
      const head = await this.#link.readHead(this.#head.revision);
      if (head.askedTag !== this.#head.tag) throw new Error('its database went back during the visit');
      this.#head = head;
      return this.#signedHead();
    });
  }

  async *readOutbox(after: number, upTo: number): AsyncGenerator<OutboxPart[]> {
    for (let reached = after; reached < upTo; ) {
      const parts = await this.#step(() => this.#readPage(reached));
      yield parts;
      reached = parts.at(-1)?.revision ?? upTo;
    }
  }

  /** A relay's snapshot may be older than the head. It is brought up to that here, before anything can serve it. */
  readSnapshot(): Promise<Policy> {
    return this.#step(async () => {
      // A revision that cannot be applied may be the very reason for this snapshot.
      const policy = (await this.#catchUp(await this.#download(''))) ?? (await this.#download('&exact'));
      if (policy.position.revision < this.#head.revision) throw new Error('its snapshot is behind its head');
      return policy;
    });
  }

  close(): void {
    this.#link.close();
    this.#events.onEnd(this.#served);
  }

  async #download(options: string): Promise<Policy> {
    return decodeSnapshot(freeing(chunksOf(await this.#get('snapshot', options)))).catch((error) => {
      throw new Error(`its snapshot cannot be used: ${error.message}`);
    });
  }

  async #catchUp(policy: Policy): Promise<Policy | undefined> {
    if (policy.position.revision > this.#head.revision) return policy;
    const replica = new Replica();
    await replica.replace(async () => policy);
    const reached = await catchUp(replica, {
      readHead: async () => this.#signedHead(),
      readOutbox: (after, upTo) => this.readOutbox(after, upTo),
    }).catch((error) => (error instanceof RelayError ? Promise.reject(error) : undefined));
    return reached && replica.policy;
  }

  async #readPage(after: number): Promise<OutboxPart[]> {
    const page = await readWhole(await this.#get('outbox', `&after=${after}`), MAX_PAGE_BYTES);
    const parts: OutboxPart[] = [];
    for (let start = 0, end = page.indexOf(10); end >= 0; start = end + 1, end = page.indexOf(10, start)) {
      parts.push(JSON.parse(page.toString('utf8', start, end)));
      await takeTurns();
    }
    if (parts[0]?.revision !== after + 1) throw new Error(`it did not send revision ${after + 1}`);
    return parts;
  }

  async #get(what: string, options: string): Promise<IncomingMessage> {
    const { revision, tag } = this.#head;
    const until = performance.now() + BUSY_PATIENCE_MS;
    try {
      for (;;) {
        try {
          return await this.#link.get(`${what}?revision=${revision}&tag=${encodeURIComponent(tag)}${options}`);
        } catch (error) {
          if (error instanceof Refusal && error.code === 'gone') throw new PrunedError(error.message);
          if (!(error instanceof Refusal && error.code === 'busy') || performance.now() > until) throw error;
          this.#events.onWait(new RelayError(this.#link.url, error).message);
          await pause(Math.random() * BUSY_PAUSE_MS, this.#signal);
        }
      }
    } finally {
      this.#events.onWait(undefined);
    }
  }

  #signedHead(): SignedHead {
    const { revision, tag, time, key } = this.#head;
    return { revision, tag, time, key: Buffer.from(key, 'base64') };
  }

  async #step<T>(work: () => Promise<T>): Promise<T> {
    try {
      const result = await work();
      this.#served = true;
      return result;
    } catch (error) {
      if (error instanceof PrunedError) throw error;
      this.#served = false;
      throw error instanceof RelayError ? error : new RelayError(this.#link.url, error as Error);
    }
  }
}

/** A failure, with the relay that it came from. */
export class RelayError extends Error {
  constructor(url: string, { message }: { message: string }) {
    super(`relay ${url}: ${message}`);
  }
}
