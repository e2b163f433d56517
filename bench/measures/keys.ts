import { hash } from 'node:crypto';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { createIssuer } from '../../dev/services/issuer.ts';
import { upstreamCheck } from '../../dev/upstream-check.ts';
import type { DecisionContext } from '../../src/decision/context.ts';
import type { Decision } from '../../src/decision/decision.ts';
import { unavailableLookups } from '../../src/decision/lookups.ts';
import { DEFAULT_DECISION_SETTINGS } from '../../src/decision/settings.ts';
import type { Policy } from '../../src/policy/policy.ts';
import { readSettings } from '../../src/settings/read-settings.ts';
import { built, engine as core } from '../engine.ts';
import type { Note } from '../figures.ts';
import type { Size } from '../workload.ts';

const engine = {
  ...core,
  ...(await built<typeof import('../../src/identity/settings.ts')>('identity/settings.js')),
  ...(await built<typeof import('../../src/sidecar/wire/read-check.ts')>('sidecar/wire/read-check.js')),
};

const KEYS_PER_CLIENT = 10;
const CALLERS = 2000;
const ROUNDS = 7;
const PASSES = 20;

const keyOf = (n: number): string => `dw_${hash('sha256', String(n), 'base64url')}`;

function load(keys: number): Policy {
  const policy = new engine.Policy();
  policy.apply({ op: 'put', table: 'permissions', rows: [['export', null, null]] });
  policy.apply({ op: 'put', table: 'permission_routes', rows: [['export', 'GET /exports/{id}']] });
  policy.apply({ op: 'put', table: 'roles', rows: [['exporter', false, null]] });
  policy.apply({ op: 'put', table: 'role_permissions', rows: [['exporter', 'export']] });
  for (let n = 0; n < keys; n++) {
    const client = `client${Math.floor(n / KEYS_PER_CLIENT)}`;
    if (n % KEYS_PER_CLIENT === 0) {
      policy.apply({ op: 'put', table: 'clients', rows: [[client, false, false]] });
      policy.apply({ op: 'put', table: 'client_roles', rows: [[client, 'exporter']] });
    }
    policy.apply({ op: 'put', table: 'client_keys', rows: [[client, `key${n}`, hash('sha256', keyOf(n)), null, []]] });
  }
  return policy;
}

const checkWith = (headers: Record<string, string>): Buffer =>
  upstreamCheck.requestSerialize({ attributes: { request: { http: { method: 'GET', path: '/exports/1', headers } } } });

/**
 * CPU from Envoy's bytes to the decision, for the same clients with a key and with a token that is in the cache. There are a
 * million keys, or ten thousand if the large size is left out.
 */
export async function measureKeys(note: Note, sizes: readonly Size[]): Promise<void> {
  const keys = sizes.includes('large') ? 1_000_000 : 10_000;
  const policy = load(keys);
  const issuer = await createIssuer();
  const flags = { jwks: issuer.jwksFile, issuer: issuer.issuer, audience: issuer.audience };
  const values = readSettings(engine.identitySettings, flags, {});
  const identity = await engine.startIdentity(values, pino({ enabled: false }), new Registry());
  const context: DecisionContext = {
    policy: () => policy,
    settings: { ...DEFAULT_DECISION_SETTINGS, apiKeyHeader: 'x-api-key' },
    authenticate: identity.authenticate,
    lookups: unavailableLookups('none'),
    now: Date.now,
  };

  const checks = { key: [] as Buffer[], token: [] as Buffer[] };
  for (let n = 0; n < keys; n += keys / CALLERS) {
    const client = `client${Math.floor(n / KEYS_PER_CLIENT)}`;
    const token = await issuer.sign({ sub: client, client_id: client });
    await identity.authenticate(token);
    checks.key.push(checkWith({ 'x-api-key': keyOf(n) }));
    checks.token.push(checkWith({ authorization: `Bearer ${token}` }));
  }

  for (let round = 0; round <= ROUNDS; round++) {
    for (const [credential, messages] of Object.entries(checks)) {
      const began = process.cpuUsage();
      for (let pass = 0; pass < PASSES; pass++) {
        for (const message of messages) {
          const decision = engine.decide(engine.readCheck(message), context) as Decision;
          if (decision.reason !== 'granted') throw new Error(`a check with a ${credential} got ${decision.reason}`);
        }
      }
      const { user, system } = process.cpuUsage(began);
      if (round > 0) note(credential, (user + system) / (PASSES * messages.length));
    }
  }
  identity.stop();
}
