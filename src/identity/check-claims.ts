import type { TokenFailure } from '../decision/token.ts';
import type { JsonObject } from './json-object.ts';

export interface Expectations {
  /** Undefined accepts any. */
  readonly issuer: string | undefined;
  /** The token must name one of these. Undefined accepts any. */
  readonly audiences: readonly string[] | undefined;
  readonly clockSkewMs: number;
}

export const invalid = (detail: string): TokenFailure => ({ reason: 'invalid_token', detail });

/** The moment from which the claims no longer hold, in milliseconds since 1970. */
export const expiryOf = ({ exp }: JsonObject, { clockSkewMs }: Expectations): number =>
  typeof exp === 'number' ? exp * 1000 + clockSkewMs : Number.POSITIVE_INFINITY;

/** Why the claims of a JWT or an introspected token are not acceptable now, if they are not. */
export function checkClaims(claims: JsonObject, expected: Expectations, now: number): TokenFailure | undefined {
  const { issuer, audiences, clockSkewMs } = expected;
  const { iss, aud, nbf } = claims;
  for (const name of ['exp', 'nbf', 'iat']) {
    if (claims[name] !== undefined && !Number.isFinite(claims[name])) return invalid(`"${name}" is not a number`);
  }
  if (issuer !== undefined && iss !== issuer) return invalid(`"iss" is not ${issuer}`);
  if (audiences?.some((name) => aud === name || (Array.isArray(aud) && aud.includes(name))) === false) {
    return invalid(`"aud" does not name ${audiences.join(' or ')}`);
  }
  if (isRefreshToken(claims)) return invalid('it is a refresh token');
  if (claims.cnf) return invalid('it is bound to a key ("cnf"), so it is not a bearer token');
  if (typeof nbf === 'number' && nbf * 1000 > now + clockSkewMs) return invalid('"nbf" is in the future');
  if (now >= expiryOf(claims, expected)) return { reason: 'token_expired', detail: '"exp" has passed' };
  return undefined;
}

/** Some issuers give refresh tokens the key and audience of access tokens. `ati` is Spring Security OAuth's mark. */
function isRefreshToken({ ati, typ, token_type, token_use }: JsonObject): boolean {
  const marks = [typ, token_type, token_use];
  return ati !== undefined || marks.some((mark) => typeof mark === 'string' && /^(refresh|offline)/i.test(mark));
}
