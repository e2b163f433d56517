/**
 * Spaces out the relay's batches. Each one wakes every sidecar and costs the broker a fetch for each, so a steady
 * stream of commits is gathered into fewer of them. A second's worth may go at once, so that a burst is not delayed.
 */
export class BatchPace {
  readonly #gapMs: number;
  #dueAt = Number.NEGATIVE_INFINITY;

  constructor(batchesPerSecond: number) {
    this.#gapMs = 1000 / batchesPerSecond;
  }

  /** 0 if a batch may go now, and it is then counted. Otherwise, the milliseconds until one may. */
  take(nowMs: number): number {
    if (this.#dueAt > nowMs) return this.#dueAt - nowMs;
    this.#dueAt = Math.max(this.#dueAt, nowMs - 1000 + this.#gapMs) + this.#gapMs;
    return 0;
  }
}
