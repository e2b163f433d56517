import type { Token, TokenFailure } from '../decision/token.ts';
import { expiryOf, invalid } from './check-claims.ts';
import type { ClaimJudge } from './claim-judge.ts';
import { type JsonObject, parseObject } from './json-object.ts';
import type { KeySet } from './key-set.ts';
import type { Caller } from './read-caller.ts';
import type { SigningKey } from './signing-key.ts';
import type { Verdict } from './token-cache.ts';

/** Bounds the work that one token with no `kid` can cause. */
const MAX_KEYS_TRIED = 8;

const UTF8 = new TextDecoder('utf-8', { fatal: true });
/** RFC 7515 has no padding, but some issuers add it. */
const COMPACT = /^[\w-]+={0,2}\.[\w-]+={0,2}\.[\w-]+={0,2}$/;

/** A signed JWT, taken apart. Nothing in it is to be believed yet. */
export interface Jwt {
  readonly text: string;
  readonly header: JsonObject;
  readonly claims: JsonObject;
  /** The text that `claims` were parsed from. */
  readonly json: string;
}

export type Outcome = Verdict | TokenFailure;

export interface JwtRules {
  readonly algorithms: readonly string[];
  readonly keySet: KeySet;
  readonly judge: ClaimJudge;
}

/** Undefined if the token is not a signed JWT at all. Throws if its claims are not UTF-8. */
export function parseJwt(text: string): Jwt | TokenFailure | undefined {
  const [first = '', second = '', third, fourth] = text.split('.', 4);
  if (third === undefined || fourth !== undefined) return undefined;
  const header = headerOf(first);
  if (header === undefined) return undefined;
  // Node's decoder skips what it does not know.
  if (!COMPACT.test(text)) return invalid(third === '' ? 'it is not signed' : 'it is malformed');
  const json = decoded(second);
  const claims = parseObject(json);
  return claims ? { text, header, claims, json } : invalid('its claims are not a JSON object');
}

let lastHeader: { readonly text: string; readonly value: JsonObject | undefined } | undefined;

/** All the tokens that one key signs have the same header. */
function headerOf(text: string): JsonObject | undefined {
  if (lastHeader?.text !== text) lastHeader = { text, value: parseObject(Buffer.from(text, 'base64url').toString()) };
  return lastHeader.value;
}

const decoded = (part: string): string => UTF8.decode(Buffer.from(part, 'base64url'));

/** RFC 7515, section 5.2. */
export function verifyJwt(jwt: Jwt, rules: JwtRules): Outcome | Promise<Outcome> {
  const { alg, kid, crit } = jwt.header;
  if (typeof alg !== 'string' || !rules.algorithms.includes(alg)) return invalid('its algorithm is not accepted');
  if (crit !== undefined) return invalid('it needs an extension ("crit")');
  const known = candidates(rules.keySet, alg, kid);
  if (known.length > 0) return tryKeys(known, alg, jwt, rules);
  return rules.keySet.refetch('unknownKey').then((current) => {
    const fetched = candidates(rules.keySet, alg, kid);
    if (fetched.length > 0) return tryKeys(fetched, alg, jwt, rules);
    if (current) return invalid('its signing key is unknown');
    return { reason: 'dependency_unavailable', detail: 'its signing key is unknown, and the keys cannot be read' };
  });
}

function candidates({ keys }: KeySet, algorithm: string, kid: unknown): SigningKey[] {
  const fits = (key: SigningKey): boolean => kid === undefined || key.id === undefined || key.id === kid;
  return keys.filter((key) => fits(key) && key.algorithms.includes(algorithm)).slice(0, MAX_KEYS_TRIED);
}

function tryKeys([key, ...rest]: SigningKey[], alg: string, jwt: Jwt, rules: JwtRules): Outcome | Promise<Outcome> {
  if (key === undefined) {
    // Some issuers replace a key and keep its id. A forgery looks the same, so this request does not wait.
    rules.keySet.refetch('wrongSignature');
    return invalid('its signature is wrong');
  }
  const dot = jwt.text.lastIndexOf('.');
  const signature = Buffer.from(jwt.text.slice(dot + 1), 'base64url');
  const right = key.verifies(alg, Buffer.from(jwt.text.slice(0, dot), 'latin1'), signature);
  const next = (isRight: boolean): Outcome | Promise<Outcome> =>
    isRight ? accept(jwt, key, rules.judge) : tryKeys(rest, alg, jwt, rules);
  return right instanceof Promise ? right.then(next) : next(right);
}

function accept({ text, claims, json }: Jwt, key: SigningKey, judge: ClaimJudge): Outcome {
  if (key.withdrawn) return invalid('its signing key was withdrawn');
  if (claims.exp === undefined) return invalid('it has no "exp"');
  const caller = judge.callerOf(claims, json);
  if ('reason' in caller) return caller;
  return { result: new VerifiedJwt(text, caller), until: expiryOf(claims, judge.expected), key, size: text.length };
}

/** The cache holds the JWT anyway, so the claims are decoded from it on demand and not kept a second time. */
class VerifiedJwt implements Token {
  readonly subject: string | undefined;
  readonly clientIds: readonly string[];
  readonly ownToken: boolean | undefined;
  readonly issuedAt: number | undefined;
  readonly roles: readonly string[];
  readonly authorities: readonly string[];
  readonly groups: readonly string[] | undefined;
  readonly scopes: readonly string[] | undefined;
  readonly #jwt: string;

  constructor(jwt: string, caller: Caller) {
    this.#jwt = jwt;
    this.subject = caller.subject;
    this.clientIds = caller.clientIds;
    this.ownToken = caller.ownToken;
    this.issuedAt = caller.issuedAt;
    this.roles = caller.roles;
    this.authorities = caller.authorities;
    this.groups = caller.groups;
    this.scopes = caller.scopes;
  }

  get claims(): string {
    return decoded(this.#jwt.split('.')[1] ?? '');
  }
}
