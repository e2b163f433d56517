import { constants, createHmac, createSecretKey, type KeyObject, timingSafeEqual, verify } from 'node:crypto';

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

/** How each family writes its signature (RFC 7518, sections 3.3 to 3.5). */
const PARAMETERS: Readonly<Record<string, object>> = {
  RS: { padding: constants.RSA_PKCS1_PADDING },
  PS: { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST },
  ES: { dsaEncoding: 'ieee-p1363' },
};

export interface SigningKey {
  readonly id: string | undefined;
  /** Equal for two keys only if they accept the same tokens. */
  readonly fingerprint: string;
  readonly algorithms: readonly string[];
  /** Set once the key has left its set. Cached tokens and verifications under way look at it. */
  withdrawn: boolean;
  /** `algorithm` must be among `algorithms`. It never throws or rejects. */
  verifies(algorithm: string, signed: Buffer, signature: Buffer): boolean | Promise<boolean>;
}

export function secretKey(secret: Uint8Array): SigningKey {
  const key = createSecretKey(secret);
  return {
    id: undefined,
    fingerprint: 'secret',
    algorithms: SECRET_ALGORITHMS,
    withdrawn: false,
    verifies(algorithm, signed, signature) {
      const right = createHmac(`sha${algorithm.slice(2)}`, key)
        .update(signed)
        .digest();
      return right.length === signature.length && timingSafeEqual(right, signature);
    },
  };
}

/** `only` is the key's own `alg`, if it has one. */
export function publicKey(key: KeyObject, id: string | undefined, only: unknown): SigningKey {
  const bits = key.asymmetricKeyDetails?.modulusLength ?? 2048;
  if (bits < 2048) throw new Error('it has fewer than 2048 bits');
  const jwk = key.export({ format: 'jwk' });
  const algorithms = (ALGORITHMS_BY_KIND.get(jwk.crv ?? jwk.kty) ?? []).filter((name) => name === (only ?? name));
  // Another thread adds half or more to the CPU time of a common signature (`npm run bench -- tokens`).
  // These take many times as long, and would hold up the checks behind them.
  const isSlow = bits > 4096 || jwk.crv === 'P-384' || jwk.crv === 'P-521';
  const ways = new Map(
    algorithms.map((name) => [
      name,
      { hash: jwk.kty === 'OKP' ? null : `sha${name.slice(2)}`, options: { key, ...PARAMETERS[name.slice(0, 2)] } },
    ]),
  );
  return {
    id,
    fingerprint: JSON.stringify([id, algorithms, jwk]),
    algorithms,
    withdrawn: false,
    verifies(algorithm, signed, signature) {
      const { hash, options } = ways.get(algorithm) ?? {};
      if (options === undefined) return false;
      // On this thread it waits until the checks that arrived with it have come this far. A run of signatures stays in
      // the processor's caches, which saves more than the promise costs.
      const right = isSlow
        ? new Promise<boolean>((resolve) =>
            verify(hash, signed, options, signature, (error, result) => resolve(!error && result)),
          )
        : Promise.resolve().then(() => verify(hash, signed, options, signature));
      // Node throws for a signature of the wrong length.
      return right.catch(() => false);
    },
  };
}
