import type { Token, TokenFailure } from '../decision/token.ts';
import type { SigningKey } from './signing-key.ts';

/** The cache holds fewer entries than its capacity if they are larger than this on average. */
const CHARACTERS_PER_ENTRY = 2048;

/** What became of a bearer token, and how long that may be believed. */
export interface Verdict {
  readonly result: Token | TokenFailure;
  /** Milliseconds since 1970. */
  readonly until: number;
  readonly key: SigningKey | undefined;
  /** The characters that keeping it would hold on to. */
  readonly size: number;
}

const holds = (verdict: Verdict, now: number): boolean => now < verdict.until && verdict.key?.withdrawn !== true;

/** The oldest entries leave first, so a hit has no order to maintain: it is one lookup, and writes nothing. */
export class TokenCache {
  readonly #verdicts = new Map<string, Verdict>();
  readonly #capacity: number;
  #characters = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get size(): number {
    return this.#verdicts.size;
  }

  get(bearer: string): Token | TokenFailure | undefined {
    const verdict = this.#verdicts.get(bearer);
    return verdict !== undefined && holds(verdict, Date.now()) ? verdict.result : undefined;
  }

  set(bearer: string, verdict: Verdict): void {
    if (!holds(verdict, Date.now())) return;
    this.#delete(bearer);
    this.#verdicts.set(bearer, verdict);
    this.#characters += verdict.size;
    if (this.#fits(this.#capacity)) return;
    // A tenth goes at once, so that the sweep is paid for by many insertions.
    this.sweep();
    for (const oldest of this.#verdicts.keys()) {
      if (this.#fits(Math.ceil(this.#capacity * 0.9))) break;
      this.#delete(oldest);
    }
  }

  sweep(): void {
    const now = Date.now();
    for (const [bearer, verdict] of this.#verdicts) if (!holds(verdict, now)) this.#delete(bearer);
  }

  #fits(entries: number): boolean {
    return this.#verdicts.size <= entries && this.#characters <= entries * CHARACTERS_PER_ENTRY;
  }

  #delete(bearer: string): void {
    this.#characters -= this.#verdicts.get(bearer)?.size ?? 0;
    this.#verdicts.delete(bearer);
  }
}
