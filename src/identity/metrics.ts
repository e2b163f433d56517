import { Counter, Gauge, type Registry } from 'prom-client';

export interface IdentityMetrics {
  readonly keys: Gauge;
  readonly keysReadAt: Gauge;
  readonly keyFailures: Counter;
  readonly verifications: Counter<'kind' | 'result'>;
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
  return {
    keys: new Gauge({ name: 'doorward_signing_keys', help: 'Public signing keys in use.', registers }),
    keysReadAt: new Gauge({
      name: 'doorward_signing_keys_read_timestamp_seconds',
      help: 'When the signing keys were last read.',
      registers,
    }),
    keyFailures: new Counter({
      name: 'doorward_signing_keys_failures_total',
      help: 'Failed attempts to read the signing keys.',
      registers,
    }),
    verifications: new Counter({
      name: 'doorward_token_verifications_total',
      help: 'Tokens that were not in the cache, by kind (jwt or opaque) and result.',
      labelNames: ['kind', 'result'],
      registers,
    }),
  };
}
