import { Agent } from 'node:http';
import type { Logger } from 'pino';
import type { TokenFailure } from '../decision/token.ts';
import { checkClaims, type Expectations, expiryOf, invalid } from './check-claims.ts';
import { fetchText } from './fetch-text.ts';
import { type JsonObject, parseObject } from './json-object.ts';
import { type ClaimNames, readCaller } from './read-caller.ts';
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
  readonly client: { readonly id: string; readonly secret: string } | undefined;
  readonly cacheMs: number;
  readonly timeoutMs: number;
}

const unavailable = (detail: string): TokenFailure => ({ reason: 'dependency_unavailable', detail });

/** Asks the issuer about opaque tokens (RFC 7662). */
export class Introspection {
  readonly #options: IntrospectionOptions;
  readonly #expected: Expectations;
  readonly #claimNames: ClaimNames;
  readonly #log: Logger;
  #connection: Promise<{ url: URL; agent: Agent }> | undefined;
  #calls = 0;
  #warnedAt = Number.NEGATIVE_INFINITY;

  constructor(options: IntrospectionOptions, expected: Expectations, claimNames: ClaimNames, log: Logger) {
    this.#options = options;
    this.#expected = expected;
    this.#claimNames = claimNames;
    this.#log = log;
  }

  async verify(bearer: string): Promise<Verdict | TokenFailure> {
    if (this.#calls >= MAX_CALLS) return unavailable('too many tokens are waiting for introspection');
    const askedAt = Date.now();
    this.#calls++;
    try {
      const json = await this.#ask(bearer);
      const claims = parseObject(json);
      if (typeof claims?.active !== 'boolean') throw new Error('the answer does not say whether the token is "active"');
      const caller = this.#refusal(claims) ?? readCaller(claims, json, this.#claimNames);
      const { cacheMs } = this.#options;
      if ('reason' in caller) {
        const until = askedAt + Math.min(cacheMs, REFUSAL_CACHE_MS);
        return { result: caller, until, key: undefined, size: bearer.length };
      }
      const until = Math.min(askedAt + cacheMs, expiryOf(claims, this.#expected));
      return { result: { ...caller, claims: json }, until, key: undefined, size: bearer.length + json.length };
    } catch (error) {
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

  #refusal(claims: JsonObject): TokenFailure | undefined {
    if (!claims.active) return invalid('the issuer says that it is not active');
    // `iss` is optional in the answer, which comes from the issuer itself.
    return checkClaims({ iss: this.#expected.issuer, ...claims }, this.#expected, Date.now());
  }

  async #ask(token: string): Promise<string> {
    const { client, timeoutMs } = this.#options;
    const deadline = performance.now() + timeoutMs;
    this.#connection ??= this.#connect().catch((error) => {
      this.#connection = undefined;
      throw error;
    });
    const connection = await within(this.#connection, timeoutMs);
    if (connection === undefined) throw new Error(`discovery gave no answer in ${timeoutMs} ms`);
    const credentials = client && `${encodeURIComponent(client.id)}:${encodeURIComponent(client.secret)}`;
    return fetchText(connection.url, {
      agent: connection.agent,
      timeoutMs: Math.max(1, Math.ceil(deadline - performance.now())),
      form: new URLSearchParams({ token, token_type_hint: 'access_token' }),
      headers: credentials ? { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` } : {},
    });
  }

  async #connect(): Promise<{ url: URL; agent: Agent }> {
    const url = await this.#options.endpoint();
    const Pool = url.protocol === 'https:' ? (await import('node:https')).Agent : Agent;
    return { url, agent: new Pool({ keepAlive: true, maxSockets: MAX_CONNECTIONS, timeout: 30_000 }) };
  }
}
