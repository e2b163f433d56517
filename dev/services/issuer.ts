import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { exportJWK, generateKeyPair, type JSONWebKeySet, SignJWT } from 'jose';
import { scratchDir } from './watchdog.ts';

export interface Issuer {
  issuer: string;
  audience: string;
  jwks: JSONWebKeySet;
  jwksFile: string;
  /** The flags with which `serve` and `admin` trust this issuer. */
  flags: string[];
  /** A token that lasts an hour. `claims` replace the usual `iss`, `aud`, `iat` and `exp`; `undefined` leaves one out. */
  sign(claims: Record<string, unknown>): Promise<string>;
}

/** Signs tokens with a new RS256 key, whose private half never leaves this process. */
export async function createIssuer(): Promise<Issuer> {
  const [issuer, audience, kid] = ['https://issuer.invalid', 'doorward-demo', randomUUID()];
  const { publicKey, privateKey } = await generateKeyPair('RS256');
  const jwks = { keys: [{ ...(await exportJWK(publicKey)), kid, alg: 'RS256', use: 'sig' }] };
  const jwksFile = join(scratchDir('issuer'), 'jwks.json');
  writeFileSync(jwksFile, JSON.stringify(jwks));
  return {
    issuer,
    audience,
    jwks,
    jwksFile,
    flags: ['--jwks', jwksFile, '--issuer', issuer, '--audience', audience],
    sign(claims) {
      const iat = Math.floor(Date.now() / 1000);
      return new SignJWT({ iss: issuer, aud: audience, iat, exp: iat + 3600, ...claims })
        .setProtectedHeader({ alg: 'RS256', kid })
        .sign(privateKey);
    },
  };
}
