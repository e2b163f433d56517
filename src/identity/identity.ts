import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Authenticate, Token, TokenFailure } from '../decision/token.ts';
import { invalid } from './check-claims.ts';
import { Introspection, type IntrospectionOptions } from './introspection.ts';
import { fixedKeySet, type KeySet, type KeySource, RefreshedKeySet } from './key-set.ts';
import { type IdentityMetrics, identityMetrics } from './metrics.ts';
import { secretKey } from './signing-key.ts';
import { TokenCache, type Verdict } from './token-cache.ts';
import { type JwtRules, jwtHeader, verifyJwt } from './verify-jwt.ts';

const MAX_TOKEN_LENGTH = 32_768;
const REFUSALS_CACHED = 1000;
const RENEW_PENDING_EVERY = 128;
const SWEEP_INTERVAL_MS = 60_000;

export interface Identity {
  /** False until the signing keys have been read once. */
  readonly ready: boolean;
  authenticate: Authenticate;
  stop(): void;
}

export interface IdentityOptions extends JwtRules {
  /** Public keys or a shared secret. With neither, JWTs are introspected like any other token. */
  readonly keys: KeySource | Uint8Array | undefined;
  readonly introspection: IntrospectionOptions | undefined;
  readonly cacheSize: number;
}

/** Rejects if local keys cannot be read. It does not wait for the network. */
export async function createIdentity(options: IdentityOptions, log: Logger, registry: Registry): Promise<Identity> {
  const tokens = new TokenCache(options.cacheSize);
  // Apart from the others, so that made-up tokens cannot push out good ones.
  const refusals = new TokenCache(REFUSALS_CACHED);
  let pending = new Map<string, Promise<Token | TokenFailure>>();
  let verifications = 0;
  const metrics = identityMetrics(registry, () => tokens.size);
  const keySet = await startKeySet(options, log, metrics);
  const introspection =
    options.introspection && new Introspection(options.introspection, options.expected, options.claimNames, log);
  const sweeper = setInterval(() => {
    tokens.sweep();
    refusals.sweep();
  }, SWEEP_INTERVAL_MS).unref();

  function share(bearer: string, kind: string, work: Promise<Verdict | TokenFailure>): Promise<Token | TokenFailure> {
    const shared = work
      .catch((error: Error) => invalid(`it could not be read (${error.name})`))
      .then((outcome) => {
        pending.delete(bearer);
        const result = 'result' in outcome ? outcome.result : outcome;
        if ('result' in outcome) ('reason' in result ? refusals : tokens).set(bearer, outcome);
        metrics.verifications.inc({ kind, result: 'reason' in result ? result.reason : 'valid' });
        return result;
      });
    // A busy Map drags all that passes through it into the old generation, unless it is copied now and then.
    if (++verifications % RENEW_PENDING_EVERY === 0) pending = new Map(pending);
    pending.set(bearer, shared);
    return shared;
  }

  function verify(given: string): ReturnType<Authenticate> {
    if (given.length > MAX_TOKEN_LENGTH) return invalid(`it is longer than ${MAX_TOKEN_LENGTH} characters`);
    if (!/^[!-~]+$/.test(given)) return invalid('it is malformed');
    // The text may be a slice of a whole request, which the cache would keep alive. This makes a copy.
    const bearer = Buffer.from(given, 'latin1').toString('latin1');
    const header = keySet && jwtHeader(bearer);
    if (keySet && header) return share(bearer, 'jwt', verifyJwt(bearer, header, keySet, options));
    return introspection ? share(bearer, 'opaque', introspection.verify(bearer)) : invalid('it is not a JWT');
  }

  return {
    get ready() {
      return keySet?.ready ?? true;
    },
    authenticate: (bearer) => tokens.get(bearer) ?? refusals.get(bearer) ?? pending.get(bearer) ?? verify(bearer),
    stop() {
      clearInterval(sweeper);
      keySet?.stop();
      introspection?.stop();
    },
  };
}

async function startKeySet(
  options: IdentityOptions,
  log: Logger,
  metrics: IdentityMetrics,
): Promise<KeySet | undefined> {
  const { keys, algorithms } = options;
  if (keys === undefined) return undefined;
  if (keys instanceof Uint8Array) return fixedKeySet(secretKey(keys));
  const keySet = new RefreshedKeySet(keys, algorithms, log, metrics);
  await keySet.start();
  return keySet;
}
