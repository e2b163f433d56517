import { Counter, Gauge, type Registry } from 'prom-client';

export interface KeyMetrics {
  onRead(keys: number): void;
  onFailure(): void;
}

export type TokenKind = 'jwt' | 'opaque';

export interface IdentityMetrics {
  onVerified(kind: TokenKind, result: string): void;
  /** With an issuers file, each issuer's samples have the label `issuer`. */
  keysOf(issuer: string | undefined): KeyMetrics;
  forget(issuer: string): void;
}

export function identityMetrics(registry: Registry, cachedTokens: () => number): IdentityMetrics {
  const registers = [registry];
  new Gauge({
    name: 'doorward_cached_tokens',
    help: 'Verified tokens in the cache.',
    registers,
    collect() {
      this.set(cachedTokens());
    },
  });
  const byIssuer = { labelNames: ['issuer'], registers };
  const keys = new Gauge({ name: 'doorward_signing_keys', help: 'Public signing keys in use.', ...byIssuer });
  const readAt = new Gauge({
    name: 'doorward_signing_keys_read_timestamp_seconds',
    help: 'When the signing keys were last read.',
    ...byIssuer,
  });
  const failures = new Counter({
    name: 'doorward_signing_keys_failures_total',
    help: 'Failed attempts to read the signing keys.',
    ...byIssuer,
  });
  // Plain numbers, read at a scrape: prom-client builds a key from the labels on every increment.
  const verified = { jwt: new Map<string, number>(), opaque: new Map<string, number>() };
  new Counter({
    name: 'doorward_token_verifications_total',
    help: 'Tokens that were not in the cache, by kind (jwt or opaque) and result.',
    labelNames: ['kind', 'result'],
    registers,
    collect() {
      this.reset();
      for (const [kind, results] of Object.entries(verified))
        for (const [result, count] of results) this.inc({ kind, result }, count);
    },
  });
  return {
    onVerified: (kind, result) => void verified[kind].set(result, (verified[kind].get(result) ?? 0) + 1),
    keysOf(issuer) {
      const labels = issuer === undefined ? {} : { issuer };
      for (const metric of [keys, readAt, failures]) metric.inc(labels, 0);
      return {
        onRead(count) {
          keys.set(labels, count);
          readAt.setToCurrentTime(labels);
        },
        onFailure: () => failures.inc(labels),
      };
    },
    forget(issuer) {
      for (const metric of [keys, readAt, failures]) metric.remove({ issuer });
    },
  };
}
