import type { Authenticate, Token, TokenFailure } from '../decision/token.ts';
import { invalid } from './check-claims.ts';
import type { Issuers } from './issuers.ts';
import type { IdentityMetrics, TokenKind } from './metrics.ts';
import { TokenCache } from './token-cache.ts';
import { type Outcome, parseJwt } from './verify-jwt.ts';

const MAX_TOKEN_LENGTH = 32_768;
const REFUSALS_CACHED = 1000;
const RENEW_PENDING_EVERY = 128;

const unreadable = (error: unknown): TokenFailure => invalid(`it could not be read (${(error as Error).name})`);

/** Verifies tokens for one set of issuers, and remembers the results. None of them outlives that set. */
export class Authenticator {
  readonly issuers: Issuers;
  readonly tokens: TokenCache;
  // Apart from the others, so that made-up tokens cannot push out good ones.
  readonly #refusals = new TokenCache(REFUSALS_CACHED);
  readonly #metrics: IdentityMetrics;
  #pending = new Map<string, Promise<Token | TokenFailure>>();
  #waits = 0;

  constructor(issuers: Issuers, cacheSize: number, metrics: IdentityMetrics) {
    this.issuers = issuers;
    this.tokens = new TokenCache(cacheSize);
    this.#metrics = metrics;
  }

  authenticate(bearer: string): ReturnType<Authenticate> {
    return this.tokens.get(bearer) ?? this.#refusals.get(bearer) ?? this.#pending.get(bearer) ?? this.#verify(bearer);
  }

  sweep(): void {
    this.tokens.sweep();
    this.#refusals.sweep();
  }

  #verify(given: string): ReturnType<Authenticate> {
    if (given.length > MAX_TOKEN_LENGTH) return invalid(`it is longer than ${MAX_TOKEN_LENGTH} characters`);
    if (!/^[!-~]+$/.test(given)) return invalid('it is malformed');
    // The text may be a slice of a whole request, which the cache would keep alive. This makes a copy.
    const bearer = Buffer.from(given, 'latin1').toString('latin1');
    const outcome = this.issuers.hasKeys ? this.#asJwt(bearer) : undefined;
    if (outcome instanceof Promise) return this.#share(bearer, 'jwt', outcome);
    if (outcome) return this.#record(bearer, 'jwt', outcome);
    const { introspection } = this.issuers;
    return introspection ? this.#share(bearer, 'opaque', introspection.verify(bearer)) : invalid('it is not a JWT');
  }

  #asJwt(bearer: string): Outcome | Promise<Outcome> | undefined {
    try {
      const jwt = parseJwt(bearer);
      return jwt === undefined || 'reason' in jwt ? jwt : this.issuers.verify(jwt);
    } catch (error) {
      return unreadable(error);
    }
  }

  #share(bearer: string, kind: TokenKind, work: Promise<Outcome>): Promise<Token | TokenFailure> {
    const shared = work.catch(unreadable).then((outcome) => {
      this.#pending.delete(bearer);
      return this.#record(bearer, kind, outcome);
    });
    // A busy Map drags all that passes through it into the old generation, unless it is copied now and then.
    if (++this.#waits % RENEW_PENDING_EVERY === 0) this.#pending = new Map(this.#pending);
    this.#pending.set(bearer, shared);
    return shared;
  }

  #record(bearer: string, kind: TokenKind, outcome: Outcome): Token | TokenFailure {
    const result = 'result' in outcome ? outcome.result : outcome;
    if ('result' in outcome) ('reason' in result ? this.#refusals : this.tokens).set(bearer, outcome);
    this.#metrics.onVerified(kind, 'reason' in result ? result.reason : 'valid');
    return result;
  }
}
