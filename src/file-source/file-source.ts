import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { type Counter, Gauge, type Registry } from 'prom-client';
import { countersIn } from '../feed/metrics.ts';
import type { Policy } from '../policy/policy.ts';
import { BuilderFailure } from '../policy/snapshot/builder.ts';
import type { PolicySource } from '../policy/source.ts';
import { loadFile } from './load.ts';
import type { Loaded } from './messages.ts';
import { type FileState, stateOf, type Watch, watchFile } from './watch.ts';

// The first part of a policy can be a valid policy that lacks its guards. So a file is read only once it has been left
// alone for a while: longer if it was written in place, and longest if that left it shorter than it was.
const QUIET_MS = 100;
const QUIET_IN_PLACE_MS = 400;
const QUIET_AFTER_SHRINKING_MS = 2000;

const FIRST_RETRY_MS = 4000;
const LONGEST_RETRY_MS = 300_000;

/** Keeps a policy current from a file. Rejects, with every problem, if the file is not a valid policy now. */
export async function startFileSource(path: string, log: Logger, registry: Registry): Promise<PolicySource> {
  const source = new FileSource(path, log, registry);
  await source.start();
  return source;
}

function quietMs(loaded: FileState | undefined, now: FileState): number {
  if (loaded === undefined || loaded.inode !== now.inode) return QUIET_MS;
  return now.size < loaded.size ? QUIET_AFTER_SHRINKING_MS : QUIET_IN_PLACE_MS;
}

class FileSource implements PolicySource {
  policy: Policy | undefined;
  readonly #path: string;
  readonly #log: Logger;
  readonly #reloads: Counter<'result'>;
  readonly #valid: Gauge;
  readonly #listeners: (() => void)[] = [];
  readonly #stopping = new AbortController();
  #loaded: (Loaded & FileState) | undefined;
  #watch: Watch | undefined;
  #following: Promise<void> | undefined;

  constructor(path: string, log: Logger, registry: Registry) {
    this.#path = path;
    this.#log = log;
    this.#reloads = countersIn(registry)(
      'doorward_policy_file_reloads_total',
      'Changes to the policy file, by whether they were loaded or refused.',
      ['loaded', 'refused'],
    );
    this.#valid = new Gauge({
      name: 'doorward_policy_file_valid',
      help: '0 while the policy file is refused and an earlier policy is served, otherwise 1.',
      registers: [registry],
    });
  }

  stalenessMs(): number {
    return 0;
  }

  onRevision(listener: () => void): void {
    this.#listeners.push(listener);
    // The first revision is in place before anyone can ask to be told.
    queueMicrotask(listener);
  }

  async start(): Promise<void> {
    let state: FileState;
    do state = await this.#settled();
    while (!(await this.#load(state)));
    this.#watch = watchFile(this.#path);
    this.#following = this.#follow(this.#watch, state.stamp).catch((error: unknown) => {
      if (!this.#stopping.signal.aborted) throw error;
    });
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#watch?.stop();
    await this.#following;
  }

  async #follow(watch: Watch, loadedStamp: string): Promise<void> {
    let [judged, retryAt, retryMs] = [loadedStamp, Infinity, FIRST_RETRY_MS];
    for (;;) {
      await watch.hint();
      // This also bounds the work when other files in the directory are busy.
      await this.#pause(QUIET_MS);
      if ((await stateOf(this.#path)).stamp === judged && Date.now() < retryAt) continue;
      const state = await this.#settled();
      try {
        if (!(await this.#load(state))) continue;
        [retryAt, retryMs] = [Infinity, FIRST_RETRY_MS];
      } catch (error) {
        this.#stopping.signal.throwIfAborted();
        retryAt = error instanceof BuilderFailure ? Date.now() + retryMs : Infinity;
        retryMs = Math.min(retryMs * 2, LONGEST_RETRY_MS);
        this.#reloads.inc({ result: 'refused' });
        this.#valid.set(0);
        this.#log.error(
          { ...this.policy?.position, err: error },
          'the policy file is refused; the last good policy stays',
        );
      }
      judged = state.stamp;
    }
  }

  #pause(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.#stopping.signal });
  }

  /** The file's state, once it has stopped changing. */
  async #settled(): Promise<FileState> {
    let state = await stateOf(this.#path);
    // Measured here and not from the file's times, which another machine's clock may have set.
    let since = performance.now();
    if (this.#loaded === undefined && Date.now() - state.changedAt > QUIET_AFTER_SHRINKING_MS) return state;
    for (;;) {
      if (performance.now() - since >= quietMs(this.#loaded, state)) return state;
      await this.#pause(QUIET_MS + 1);
      const next = await stateOf(this.#path);
      if (next.stamp !== state.stamp) [state, since] = [next, performance.now()];
    }
  }

  /** False if the file changed while it was read, which voids the outcome, good or bad. */
  async #load(state: FileState): Promise<boolean> {
    const path = this.#path;
    if (state.inode === undefined) throw new Error(`cannot read ${path}: it is missing, or is not a regular file`);
    const before = this.#loaded;
    const job = {
      path,
      knownTag: before?.tag,
      needsEndMarker: before?.marked === true && before.inode === state.inode,
    };
    const [outcome] = await Promise.allSettled([loadFile(job, state.size, this.#stopping.signal)]);
    if ((await stateOf(path)).stamp !== state.stamp) return false;
    if (outcome.status === 'rejected') throw outcome.reason;

    const { policy, tag, marked } = outcome.value;
    const [fault] = policy?.problems ?? [];
    if (fault) throw new Error(`${path}: ${fault.join(': ')}`);
    this.#loaded = { ...state, tag, marked };
    this.#valid.set(1);
    if (policy === undefined) return true;
    policy.position = { revision: (this.policy?.position.revision ?? 0) + 1, tag };
    this.policy = policy;
    if (before) this.#reloads.inc({ result: 'loaded' });
    this.#log.info({ file: path, ...policy.position }, 'loaded the policy file');
    for (const listener of this.#listeners) listener();
    return true;
  }
}
