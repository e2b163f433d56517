import { join } from 'node:path';
import type { Logger } from 'pino';
import { Policy } from '../policy/policy.ts';
import type { Change, Position } from '../policy/rows.ts';
import type { Follower } from './follower.ts';
import type { SavedFreshness } from './freshness.ts';
import type { FeedMetrics } from './metrics.ts';
import { pause } from './pause.ts';
import { applyBeside } from './replica.ts';
import { readStateFile, writeStateFile } from './state-file.ts';
import { isChange } from './transaction.ts';

const POLICY_FILE = 'policy.state';
/** A policy can stay current for months without changing. This small file says so without rewriting the large one. */
const FRESHNESS_FILE = 'freshness.state';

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
    const policy = new Policy();
    const saved = await this.#readFile(POLICY_FILE, policy);
    if (!saved) return;
    const later = await this.#readFile(FRESHNESS_FILE, new Policy());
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

  async #readFile(name: string, policy: Policy): Promise<Summary | undefined> {
    const path = join(this.#directory, name);
    try {
      let summary: Summary | undefined;
      for await (const entry of readStateFile(path, this.#database)) {
        if (isChange(entry)) await applyBeside(policy, entry);
        else if (summary) throw new Error('it has an entry that this release does not know');
        else summary = entry as Summary;
      }
      return summary;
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
      await writeStateFile(join(this.#directory, FRESHNESS_FILE), this.#database, [summary]);
    } else {
      // The policy goes on changing while its rows are written. Every step can be repeated, so the rows followed by
      // the steps taken meanwhile give exactly the last revision.
      const meanwhile: Change[][] = [];
      const unwatch = follower.replica.watch((changes) => {
        if (changes && follower.policy === policy) meanwhile.push(changes);
      });
      const entries = function* (): Generator<Change | Summary> {
        yield* policy.rows();
        if (!follower.policy) throw new Error('the policy was withdrawn meanwhile');
        unwatch();
        // If a snapshot has taken this policy's place, the follower's freshness is no longer this policy's.
        summary = follower.policy === policy ? summarize(follower, policy) : { ...summary, ...policy.position };
        for (const changes of meanwhile) yield* changes;
        yield summary;
      };
      await writeStateFile(join(this.#directory, POLICY_FILE), this.#database, entries()).finally(unwatch);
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
