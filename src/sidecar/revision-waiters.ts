import type { PolicySource } from '../policy/source.ts';

interface Waiter {
  readonly revision: number;
  finish(arrived: boolean): void;
}

/** Requests that wait briefly for the revision they named. */
export class RevisionWaiters {
  readonly #waiters = new Set<Waiter>();
  readonly #limit: number;
  readonly #timeoutMs: number;

  constructor(source: PolicySource, limit: number, timeoutMs: number) {
    this.#limit = limit;
    this.#timeoutMs = timeoutMs;
    source.onRevision(() => {
      const revision = source.policy?.position.revision ?? 0;
      for (const waiter of this.#waiters) if (waiter.revision <= revision) waiter.finish(true);
    });
  }

  /** Resolves to whether the revision arrived in time. Undefined if too many wait already. */
  wait(revision: number): Promise<boolean> | undefined {
    if (this.#waiters.size >= this.#limit) return undefined;
    return new Promise((resolve) => {
      const finish = (arrived: boolean): void => {
        clearTimeout(timer);
        this.#waiters.delete(waiter);
        resolve(arrived);
      };
      const waiter = { revision, finish };
      const timer = setTimeout(finish, this.#timeoutMs, false);
      this.#waiters.add(waiter);
    });
  }
}
