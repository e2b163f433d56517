import { JWSSignatureVerificationFailed } from 'jose/errors';
import { compactVerify } from 'jose/jws/compact/verify';
import type { Token, TokenFailure } from '../decision/token.ts';
import { checkClaims, type Expectations, expiryOf, invalid } from './check-claims.ts';
import { type JsonObject, parseObject } from './json-object.ts';
import type { KeySet } from './key-set.ts';
import { type Caller, type ClaimNames, readCaller } from './read-caller.ts';
import type { SigningKey } from './signing-key.ts';
import type { Verdict } from './token-cache.ts';

/** Bounds the work that one token with no `kid` can cause. */
const MAX_KEYS_TRIED = 8;

const UTF8 = new TextDecoder('utf-8', { fatal: true });

export interface JwtRules {
  readonly algorithms: readonly string[];
  readonly expected: Expectations;
  readonly claimNames: ClaimNames;
}

/** Undefined if the token is not a signed JWT. */
export function jwtHeader(bearer: string): JsonObject | undefined {
  const parts = bearer.split('.', 4);
  return parts.length === 3 ? parseObject(Buffer.from(parts[0] ?? '', 'base64url').toString()) : undefined;
}

export async function verifyJwt(
  jwt: string,
  { alg, kid, crit }: JsonObject,
  keySet: KeySet,
  rules: JwtRules,
): Promise<Verdict | TokenFailure> {
  if (typeof alg !== 'string' || !rules.algorithms.includes(alg)) return invalid('its algorithm is not accepted');
  if (crit !== undefined) return invalid('it needs an extension ("crit")');
  let keys = candidates(keySet, alg, kid);
  if (keys.length === 0) {
    const current = await keySet.refetch('unknownKey');
    keys = candidates(keySet, alg, kid);
    if (keys.length === 0) {
      if (current) return invalid('its signing key is unknown');
      return { reason: 'dependency_unavailable', detail: 'its signing key is unknown, and the keys cannot be read' };
    }
  }
  for (const key of keys) {
    let json: string;
    try {
      json = UTF8.decode((await compactVerify(jwt, await key.imported(alg))).payload);
    } catch (error) {
      if (error instanceof JWSSignatureVerificationFailed) continue;
      return invalid('it is malformed');
    }
    return key.withdrawn ? invalid('its signing key was withdrawn') : judge(jwt, json, key, rules);
  }
  // Some issuers replace a key and keep its id. A forgery looks the same, so this request does not wait.
  keySet.refetch('wrongSignature');
  return invalid('its signature is wrong');
}

function candidates({ keys }: KeySet, algorithm: string, kid: unknown): SigningKey[] {
  const fits = (key: SigningKey): boolean => kid === undefined || key.id === undefined || key.id === kid;
  return keys.filter((key) => fits(key) && key.algorithms.includes(algorithm)).slice(0, MAX_KEYS_TRIED);
}

function judge(jwt: string, json: string, key: SigningKey, rules: JwtRules): Verdict | TokenFailure {
  const claims = parseObject(json);
  if (claims === undefined) return invalid('its claims are not a JSON object');
  if (claims.exp === undefined) return invalid('it has no "exp"');
  const caller = checkClaims(claims, rules.expected, Date.now()) ?? readCaller(claims, json, rules.claimNames);
  if ('reason' in caller) return caller;
  return { result: new VerifiedJwt(jwt, caller), until: expiryOf(claims, rules.expected), key, size: jwt.length };
}

/** The cache holds the JWT anyway, so the claims are decoded from it on demand and not kept a second time. */
class VerifiedJwt implements Token {
  readonly subject: string | undefined;
  readonly clientIds: readonly string[];
  readonly issuedAt: number | undefined;
  readonly roles: readonly string[];
  readonly authorities: readonly string[];
  readonly #jwt: string;

  constructor(jwt: string, caller: Caller) {
    this.#jwt = jwt;
    this.subject = caller.subject;
    this.clientIds = caller.clientIds;
    this.issuedAt = caller.issuedAt;
    this.roles = caller.roles;
    this.authorities = caller.authorities;
  }

  get claims(): string {
    return UTF8.decode(Buffer.from(this.#jwt.split('.')[1] ?? '', 'base64url'));
  }
}
