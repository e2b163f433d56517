import { localTime } from './freshness.ts';
import { backOff } from './pause.ts';

const TOO_MANY_CONNECTIONS = '53300';

/** A full server means that the fleet is too large for the interval, so each sidecar stretches it. */
const REFUSED_STRETCH = 12;

/** Spaces out one sidecar's visits to Postgres, and spreads those of a fleet that has seen the same thing at once. */
export class VisitPace {
  readonly #intervalMs: number;
  #inARow = 0;
  #lastAt = Number.NEGATIVE_INFINITY;
  #refused = false;

  constructor(intervalMs: number) {
    this.#intervalMs = intervalMs;
  }

  nextDelayMs(): number {
    const first = this.#intervalMs / 5;
    const most = this.#intervalMs * (this.#refused ? REFUSED_STRETCH : 1);
    const since = localTime() - this.#lastAt;
    if (since > 2 * most) this.#inARow = 0;
    return Math.max(Math.random() * first, backOff(this.#inARow - 1, first, most) - since);
  }

  visited(error?: unknown): void {
    this.#inARow += 1;
    this.#lastAt = localTime();
    this.#refused = (error as { code?: string } | undefined)?.code === TOO_MANY_CONNECTIONS;
  }
}
