import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { Policy } from '../policy/policy.ts';
import { type Change, isChange, type Position } from '../policy/rows.ts';
import { freeing } from '../policy/snapshot/intake.ts';
import { type Ending, readSnapshotChunks, streamSnapshot } from '../policy/snapshot/snapshot.ts';
import type { Follower } from './follower.ts';
import type { SavedFreshness } from './freshness.ts';
import type { FeedMetrics } from './metrics.ts';
import { pause } from './pause.ts';
import { applyBeside } from './replica.ts';
import { asLines, isSnapshot, readLines, replaceFile } from './state-file.ts';

const POLICY_FILE = 'policy.state';
/** A policy can stay current for months without changing. This small file says so without rewriting the large one. */
const FRESHNESS_FILE = 'freshness.state';

const READ_BYTES = 2 ** 20;
const LEAST_PAUSE_MS = 1000;
const FRESHNESS_EVERY_MS = 10_000;
/** Saving takes at most a tenth of the time, whatever the size of the policy. */
const PAUSE_PER_SAVE = 9;

interface Summary extends Position, SavedFreshness {
  key: string;
}

/** Saves the follower's policy, and gives it back at the next start. */
export class StateDirectory {
  readonly #directory: string;
  readonly #database: string;
  readonly #log: Logger;
  #saved: Summary | undefined;

  /** `database` names the database without its credentials. A state saved under another name is not used. */
  constructor(directory: string, database: string, log: Logger) {
    this.#directory = directory;
    this.#database = database;
    this.#log = log;
  }

  /** Hands the follower the saved state, if there is a sound one. */
  async restore(follower: Follower): Promise<void> {
    const { policy, summary: saved } = (await this.#read(POLICY_FILE)) ?? {};
    if (!policy || !saved) return;
    const later = (await this.#read(FRESHNESS_FILE))?.summary;
    this.#saved = later && samePosition(later, saved) ? later : saved;
    policy.position = { revision: saved.revision, tag: saved.tag };
    this.#log.info(policy.position, 'read the saved state');
    await follower.restore({ policy, key: Buffer.from(this.#saved.key, 'base64'), freshness: this.#saved });
  }

  /** Saves until `signal` aborts, and once more then. */
  async keep(follower: Follower, { saves }: FeedMetrics, signal: AbortSignal): Promise<void> {
    let rest = LEAST_PAUSE_MS;
    for (let last = false; !last; ) {
      await pause(rest, signal);
      last = signal.aborted;
      const started = performance.now();
      try {
        if (await this.#save(follower, last)) saves.inc({ result: 'ok' });
        rest = Math.max(LEAST_PAUSE_MS, (performance.now() - started) * PAUSE_PER_SAVE);
      } catch (error) {
        saves.inc({ result: 'failed' });
        this.#log.warn({ err: error }, 'cannot save the state');
        rest = FRESHNESS_EVERY_MS;
      }
    }
  }

  async #read(name: string): Promise<{ policy: Policy; summary: Summary | undefined } | undefined> {
    const path = join(this.#directory, name);
    try {
      if (await isSnapshot(path)) {
        const chunks = freeing(createReadStream(path, { highWaterMark: READ_BYTES }));
        const { policy, about } = await readSnapshotChunks(chunks);
        const { database, summary } = about as { database: string; summary: Summary };
        if (database !== this.#database) throw new Error('it was saved for another database');
        return { policy, summary };
      }
      const policy = new Policy();
      let summary: Summary | undefined;
      for await (const entry of readLines(path, this.#database)) {
        if (isChange(entry)) await applyBeside(policy, entry);
        else if (summary) throw new Error('it has an entry that this release does not know');
        else summary = entry as Summary;
      }
      return { policy, summary };
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (code !== 'ENOENT') this.#log.warn({ path }, `ignoring a state file: ${message}`);
      return undefined;
    }
  }

  async #save(follower: Follower, last: boolean): Promise<boolean> {
    const { policy } = follower;
    if (!policy) return false;
    let summary = summarize(follower, policy);
    if (this.#saved && samePosition(this.#saved, summary)) {
      if (!last && Math.abs(summary.wallTime - this.#saved.wallTime) < FRESHNESS_EVERY_MS) return false;
      await replaceFile(join(this.#directory, FRESHNESS_FILE), [asLines(this.#database, summary)]);
    } else {
      // The policy goes on changing while it is written. Every step can be repeated, so the snapshot followed by
      // the steps taken meanwhile give exactly the last revision.
      const meanwhile: Change[][] = [];
      const unwatch = follower.replica.watch((changes) => {
        if (changes && follower.policy === policy) meanwhile.push(changes);
      });
      const end = (): Ending => {
        if (!follower.policy) throw new Error('the policy was withdrawn meanwhile');
        unwatch();
        // If a snapshot has taken this policy's place, the follower's freshness is no longer this policy's.
        summary = follower.policy === policy ? summarize(follower, policy) : { ...summary, ...policy.position };
        return { position: policy.position, meanwhile: meanwhile.flat(), about: { database: this.#database, summary } };
      };
      await replaceFile(join(this.#directory, POLICY_FILE), streamSnapshot(policy, end)).finally(unwatch);
    }
    this.#saved = summary;
    return true;
  }
}

const samePosition = (a: Position, b: Position): boolean => a.revision === b.revision && a.tag === b.tag;

const summarize = (follower: Follower, policy: Policy): Summary => ({
  ...policy.position,
  ...follower.freshness.save(),
  key: follower.key?.toString('base64') ?? '',
});
