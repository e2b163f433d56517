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

/** Hashing all of a long token would be most of a lookup. A JWT ends with its signature, which tells it from others. */
const slotOf = (bearer: string): string => (bearer.length > 256 ? bearer.slice(-32) : bearer);

/** The oldest entries leave first, so a hit has no order to maintain: it is one lookup, and writes nothing. */
export class TokenCache {
  readonly #entries = new Map<string, { readonly bearer: string; readonly verdict: Verdict }>();
  readonly #capacity: number;
  #characters = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get size(): number {
    return this.#entries.size;
  }

  get(bearer: string): Token | TokenFailure | undefined {
    const entry = this.#entries.get(slotOf(bearer));
    return entry?.bearer === bearer && holds(entry.verdict, Date.now()) ? entry.verdict.result : undefined;
  }

  set(bearer: string, verdict: Verdict): void {
    if (!holds(verdict, Date.now())) return;
    const slot = slotOf(bearer);
    this.#delete(slot);
    this.#entries.set(slot, { bearer, verdict });
    this.#characters += verdict.size;
    if (this.#fits(this.#capacity)) return;
    // A tenth goes at once, so that the sweep is paid for by many insertions.
    this.sweep();
    for (const oldest of this.#entries.keys()) {
      if (this.#fits(Math.ceil(this.#capacity * 0.9))) break;
      this.#delete(oldest);
    }
  }

  sweep(): void {
    const now = Date.now();
    for (const [slot, { verdict }] of this.#entries) if (!holds(verdict, now)) this.#delete(slot);
  }

  #fits(entries: number): boolean {
    return this.#entries.size <= entries && this.#characters <= entries * CHARACTERS_PER_ENTRY;
  }

  #delete(slot: string): void {
    this.#characters -= this.#entries.get(slot)?.verdict.size ?? 0;
    this.#entries.delete(slot);
  }
}
