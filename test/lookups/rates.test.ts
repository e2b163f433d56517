import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { Redis } from 'ioredis';
import { afterAll, describe, expect, test } from 'vitest';
import { freePort } from '../../dev/services/ports.ts';
import { decide } from '../../src/decision/decide.ts';
import { DEFAULT_DECISION_SETTINGS } from '../../src/decision/settings.ts';
import { localRates } from '../../src/redis/local-rates.ts';
import { rateLookup } from '../../src/redis/rate-lookup.ts';
import { sharedRates } from '../../src/redis/shared-rates.ts';
import { decideWith, policyWith } from '../guards/decide-with.ts';
import { eventually } from '../support/eventually.ts';
import { sharedRedis } from '../support/shared.ts';

const HOUR = 3_600_000;
const connections: Redis[] = [];
afterAll(() => connections.map((redis) => redis.disconnect()));

function connect(url: string) {
  const redis = new Redis(url).on('error', () => {});
  connections.push(redis);
  return redis;
}

const rateOf = (more = {}) => ({
  guard: randomUUID(),
  by: ['userId'],
  params: ['u1'],
  limit: 10,
  perMs: HOUR,
  ...more,
});

/** Each gives the counters of two sidecars. */
const STORES = {
  'in the process': async (maxKeys?: number) => Array(2).fill(localRates(undefined, maxKeys)),
  'in Redis': async (maxKeys?: number) => {
    const { url } = await sharedRedis();
    return [1, 2].map(() => sharedRates(connect(url), maxKeys));
  },
};

describe.each(Object.entries(STORES))('%s', (_, open) => {
  test('of 150 requests at once, exactly the limit pass, and the others are told how long to wait', async () => {
    const [sidecars, rate] = [await open(), rateOf()];
    const usages = (
      await Promise.all(Array.from({ length: 150 }, (_, i) => sidecars[i % 2]([rate], 'reserve')))
    ).flat();
    expect(
      usages
        .map(({ used }) => used)
        .filter((used) => used < 10)
        .sort(),
    ).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    const waits = usages.filter(({ used }) => used === 10).map(({ waitMs }) => waitMs);
    expect(waits).toHaveLength(140);
    expect(waits.every((wait) => wait > HOUR - 60_000 && wait <= HOUR + 1)).toBe(true);
  });

  test('a look, a refusal by another rate and a release each leave no count', async () => {
    const [[rates], wide, shut] = [await open(), rateOf(), rateOf({ limit: 0 })];
    await rates([wide], 'look');
    expect(await rates([wide, shut], 'reserve')).toEqual([
      { used: 0, waitMs: 0 },
      { used: 0, waitMs: HOUR },
    ]);
    await rates([wide], 'reserve');
    await rates([wide], 'release');
    expect(await rates([wide], 'look')).toEqual([{ used: 0, waitMs: 0 }]);
  });

  test('two limits on one key count a request once, and other keys are apart', async () => {
    const [[rates], rate] = [await open(), rateOf()];
    await rates([rate, { ...rate, limit: 5 }], 'reserve');
    const others = [{ params: ['u2'] }, { perMs: 2 * HOUR }, { by: ['path.id'] }].map((other) => ({
      ...rate,
      ...other,
    }));
    expect((await rates([rate, ...others], 'look')).map(({ used }) => used)).toEqual([1, 0, 0, 0]);
  });

  test('places come free again', async () => {
    const [[rates], rate] = [await open(), rateOf({ limit: 1, perMs: 200 })];
    const [, [second]] = await Promise.all([rates([rate], 'reserve'), rates([rate], 'reserve')]);
    expect(second.used).toBe(1);
    await eventually(async () => (await rates([rate], 'look'))[0].used === 0);
  });

  test('a flood of keys is refused, resets nobody, and spares other guards', async () => {
    const [ask, rate] = [rateLookup((await open(3))[0]), rateOf()];
    const answers = [];
    for (const id of ['u1', 'a', 'b', 'c', 'u1']) answers.push(await ask([{ ...rate, params: [id] }], 'reserve'));
    expect(answers.map((answer) => answer.reason ?? answer[0].used)).toEqual([0, 0, 0, 'overloaded', 1]);
    expect(await ask([rateOf()], 'reserve')).toEqual([{ used: 0, waitMs: 0 }]);
  });
});

test('no stretch of the period holds more than the limit, and a place is never more than 1% late', async () => {
  const property = fc.asyncProperty(
    fc.array(fc.integer({ min: 0, max: 60 }), { minLength: 300, maxLength: 300 }),
    async (gaps) => {
      let now = 0;
      const [rates, rate, allowed] = [localRates(() => now), rateOf({ limit: 20, perMs: 1000 }), []];
      for (const gap of gaps) {
        now += gap;
        const within = (ms) => allowed.filter((at) => now - at < ms).length;
        const [{ used }] = await rates([rate], 'reserve');
        expect(used >= within(1000) && used <= within(1010)).toBe(true);
        if (used < 20) allowed.push(now);
      }
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 20 });
});

test('ended keys make room for new ones', async () => {
  let now = 0;
  const [rates, rate] = [localRates(() => now, 1), rateOf({ perMs: 5000 })];
  await rates([rate], 'reserve');
  now = 5000;
  expect(await rates([{ ...rate, params: ['u2'] }], 'reserve')).toEqual([{ used: 0, waitMs: 0 }]);
});

describe('the check', () => {
  const policy = policyWith(`
guards:
  a: { route: "/by-org/{org}", checks: [{ type: rate, limit: 1, per: 1m, by: [path.org], message: Slow down. }] }
  b: { route: /by-address, checks: [{ type: rate, limit: 1, per: 1m, by: [request.ip] }] }
`);
  const lookups = { rateOf: rateLookup(localRates(() => 0)) };

  test('counts by its parameters, whoever asks', async () => {
    const ask = (send, as) => decideWith(policy, { send, as }, { lookups });
    expect(await ask('GET /by-org/x', 'u1')).toMatchObject({ allowed: true });
    expect(await ask('GET /BY-ORG/x/', 'u2')).toMatchObject({
      reason: 'rate_limited',
      guard: 'a',
      message: 'Slow down.',
      retryAfterSeconds: 60,
    });
    expect(await ask('GET /by-org/y', 'u2')).toMatchObject({ allowed: true });
  });

  test('counts an IPv6 network as one address', async () => {
    const context = { policy: () => policy, settings: DEFAULT_DECISION_SETTINGS, lookups, now: Date.now };
    const authenticate = () => ({ subject: 'u1', clientIds: [], roles: [], authorities: [], claims: '{}' });
    const reasons = [];
    for (const sourceAddress of ['2001:db8::1', '2001:db8::2', '2001:db8:0:1::1', '192.0.2.1', '192.0.2.2']) {
      const request = {
        method: 'GET',
        path: '/by-address',
        sourceAddress,
        header: (name) => ({ authorization: 'Bearer t' })[name],
      };
      reasons.push((await decide(request, { ...context, authenticate })).reason);
    }
    expect(reasons).toEqual(['granted', 'rate_limited', 'granted', 'granted', 'granted']);
  });

  test('refuses when the address is not known', async () => {
    expect(await decideWith(policy, { send: 'GET /by-address' }, { lookups })).toMatchObject({
      reason: 'missing_parameter',
    });
  });

  test('refuses while Redis is away', async () => {
    const away = rateLookup(sharedRates(connect(`redis://127.0.0.1:${await freePort()}`)), 100);
    const decision = await decideWith(policy, { send: 'GET /by-org/z' }, { lookups: { rateOf: away } });
    expect(decision).toMatchObject({ allowed: false, reason: 'dependency_unavailable' });
  });
});
