import type { Agent } from 'node:http';
import type { Logger } from 'pino';
import type { TokenFailure } from '../decision/token.ts';
import { expiryOf, invalid } from './check-claims.ts';
import type { ClaimJudge } from './claim-judge.ts';
import { basicAuthorization, fetchText } from './fetch-text.ts';
import { type JsonObject, parseObject } from './json-object.ts';
import { agentFor } from './proxy.ts';
import type { Caller } from './read-caller.ts';
import type { Verdict } from './token-cache.ts';
import { within } from './within.ts';

const MAX_CONNECTIONS = 32;
/** Calls under way or waiting for a connection. */
const MAX_CALLS = 512;
const REFUSAL_CACHE_MS = 5000;
const WARNING_INTERVAL_MS = 10_000;

export interface IntrospectionOptions {
  /** May ask the issuer. It is called until it succeeds once. */
  endpoint(): Promise<URL>;
  readonly clientId: string | undefined;
  /** Gives a function that reads the client's secret, from its file if it has one. */
  secretReader(log: Logger): () => string | undefined;
  readonly cacheMs: number;
  readonly timeoutMs: number;
}

const unavailable = (detail: string): TokenFailure => ({ reason: 'dependency_unavailable', detail });

/** Asks the issuer about opaque tokens (RFC 7662). */
export class Introspection {
  readonly #options: IntrospectionOptions;
  readonly #judge: ClaimJudge;
  readonly #log: Logger;
  readonly #readSecret: () => string | undefined;
  #secret: string | undefined;
  #connection: Promise<{ url: URL; agent: Agent }> | undefined;
  #calls = 0;
  #warnedAt = Number.NEGATIVE_INFINITY;

  constructor(options: IntrospectionOptions, judge: ClaimJudge, log: Logger) {
    this.#options = options;
    this.#judge = judge;
    this.#log = log;
    this.#readSecret = options.secretReader(log);
  }

  async verify(bearer: string): Promise<Verdict | TokenFailure> {
    if (this.#calls >= MAX_CALLS) return unavailable('too many tokens are waiting for introspection');
    const askedAt = Date.now();
    this.#calls++;
    try {
      const json = await this.#ask(bearer);
      const claims = parseObject(json);
      if (typeof claims?.active !== 'boolean') throw new Error('the answer does not say whether the token is "active"');
      const caller = this.#callerOf(claims, json);
      const { cacheMs } = this.#options;
      if ('reason' in caller) {
        const until = askedAt + Math.min(cacheMs, REFUSAL_CACHE_MS);
        return { result: caller, until, key: undefined, size: bearer.length };
      }
      const until = Math.min(askedAt + cacheMs, expiryOf(claims, this.#judge.expected));
      return { result: { ...caller, claims: json }, until, key: undefined, size: bearer.length + json.length };
    } catch (error) {
      // It may have been rotated.
      this.#secret = undefined;
      if (performance.now() - this.#warnedAt >= WARNING_INTERVAL_MS) {
        this.#warnedAt = performance.now();
        this.#log.warn({ err: error }, 'introspection failed');
      }
      return unavailable(`introspection failed: ${(error as Error).message}`);
    } finally {
      this.#calls--;
    }
  }

  stop(): void {
    this.#connection?.then(
      ({ agent }) => agent.destroy(),
      () => {},
    );
  }

  #callerOf(claims: JsonObject, json: string): Caller | TokenFailure {
    if (!claims.active) return invalid('the issuer says that it is not active');
    // `iss` is optional in the answer, which comes from the issuer itself.
    return this.#judge.callerOf({ iss: this.#judge.expected.issuer, ...claims }, json);
  }

  async #ask(token: string): Promise<string> {
    const { clientId, timeoutMs } = this.#options;
    const deadline = performance.now() + timeoutMs;
    this.#connection ??= this.#connect().catch((error) => {
      this.#connection = undefined;
      throw error;
    });
    const connection = await within(this.#connection, timeoutMs);
    if (connection === undefined) throw new Error(`discovery gave no answer in ${timeoutMs} ms`);
    this.#secret ??= this.#readSecret() ?? '';
    return fetchText(connection.url, {
      agent: connection.agent,
      timeoutMs: Math.max(1, Math.ceil(deadline - performance.now())),
      form: new URLSearchParams({ token, token_type_hint: 'access_token' }),
      headers: clientId ? { authorization: basicAuthorization(clientId, this.#secret) } : {},
    });
  }

  async #connect(): Promise<{ url: URL; agent: Agent }> {
    const url = await this.#options.endpoint();
    return { url, agent: await agentFor(url, { keepAlive: true, maxSockets: MAX_CONNECTIONS, timeout: 30_000 }) };
  }
}
