import { createPublicKey, type KeyObject, webcrypto } from 'node:crypto';
import { importJWK } from 'jose/key/import';
import { isObject, type JsonObject, parseObject } from './json-object.ts';

/** By key type or curve. The key decides which algorithms it serves, so a token cannot choose how it is read. */
const ALGORITHMS_BY_KIND: ReadonlyMap<string | undefined, readonly string[]> = new Map([
  ['RSA', ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512']],
  ['P-256', ['ES256']],
  ['P-384', ['ES384']],
  ['P-521', ['ES512']],
  ['Ed25519', ['EdDSA', 'Ed25519']],
]);
export const PUBLIC_KEY_ALGORITHMS: readonly string[] = [...ALGORITHMS_BY_KIND.values()].flat();
export const SECRET_ALGORITHMS: readonly string[] = ['HS256', 'HS384', 'HS512'];

const MAX_KEYS = 1000;

type Imported = Promise<webcrypto.CryptoKey | Uint8Array>;

export interface SigningKey {
  readonly id: string | undefined;
  /** Equal for two keys only if they accept the same tokens. */
  readonly fingerprint: string;
  readonly algorithms: readonly string[];
  /** Set once the key has left its set. Cached tokens and verifications under way look at it. */
  withdrawn: boolean;
  imported(algorithm: string): Imported;
}

function signingKey(
  description: Pick<SigningKey, 'id' | 'fingerprint' | 'algorithms'>,
  importFor: (algorithm: string) => Imported,
): SigningKey {
  const imports: Record<string, Imported> = {};
  return { ...description, withdrawn: false, imported: (algorithm) => (imports[algorithm] ??= importFor(algorithm)) };
}

export function secretKey(secret: Uint8Array): SigningKey {
  return signingKey({ id: undefined, fingerprint: 'secret', algorithms: SECRET_ALGORITHMS }, (algorithm) =>
    webcrypto.subtle.importKey('raw', secret, { name: 'HMAC', hash: `SHA-${algorithm.slice(2)}` }, false, ['verify']),
  );
}

/** Reads a JWKS, one JWK, or PEM public keys and certificates. One unusable key does not spoil the others. */
export function parseKeys(text: string, algorithms: readonly string[]): { keys: SigningKey[]; skipped: string[] } {
  const entries = entriesOf(text);
  if (entries.length > MAX_KEYS) throw new Error(`there are more than ${MAX_KEYS} keys`);
  const keys = new Map<string, SigningKey>();
  const skipped: string[] = [];
  for (const [index, entry] of entries.entries()) {
    try {
      const key = typeof entry === 'string' ? publicKey(createPublicKey(entry), {}) : fromJwk(entry);
      if (!key.algorithms.some((name) => algorithms.includes(name))) throw new Error('it serves no accepted algorithm');
      keys.set(key.fingerprint, key);
    } catch (error) {
      skipped.push(`key ${index + 1}: ${(error as Error).message}`);
    }
  }
  return { keys: [...keys.values()], skipped };
}

function entriesOf(text: string): unknown[] {
  const json = parseObject(text);
  if (Array.isArray(json?.keys)) return json.keys;
  if (json?.kty !== undefined) return [json];
  const blocks = text.match(/-----BEGIN (?:RSA )?(?:PUBLIC KEY|CERTIFICATE)-----[^-]+-----END [A-Z ]+-----/g);
  if (json !== undefined || blocks === null) throw new Error('the text is neither a JWKS nor a PEM public key');
  return blocks.map((block) => block.replace(/\s*[\r\n]\s*/g, '\n'));
}

function fromJwk(jwk: unknown): SigningKey {
  if (!isObject(jwk)) throw new Error('it is not an object');
  if (jwk.kty === 'oct') throw new Error('it is a shared secret, which belongs in --jwt-secret');
  const verifies = !Array.isArray(jwk.key_ops) || jwk.key_ops.includes('verify');
  if ((jwk.use ?? 'sig') !== 'sig' || !verifies) throw new Error('it is not for signatures');
  return publicKey(createPublicKey({ key: { ...jwk }, format: 'jwk' }), jwk);
}

function publicKey(key: KeyObject, { kid, alg }: JsonObject): SigningKey {
  if ((key.asymmetricKeyDetails?.modulusLength ?? 2048) < 2048) throw new Error('it has fewer than 2048 bits');
  const jwk = key.export({ format: 'jwk' });
  const id = typeof kid === 'string' ? kid : undefined;
  const algorithms = (ALGORITHMS_BY_KIND.get(jwk.crv ?? jwk.kty) ?? []).filter((name) => name === (alg ?? name));
  const fingerprint = JSON.stringify([id, algorithms, jwk]);
  return signingKey({ id, fingerprint, algorithms }, (algorithm) => importJWK({ ...jwk }, algorithm));
}
