import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MAX_COUNT_AGE_MS } from '../../src/redis/holds.ts';
import { localHolds } from '../../src/redis/local-holds.ts';
import { sharedHolds } from '../../src/redis/shared-holds.ts';
import { sharedRedis } from '../support/shared.ts';

const HOLD = 5000;
let redis: Redis;

beforeAll(async () => {
  redis = new Redis((await sharedRedis()).url);
  await redis.ping();
});
afterAll(() => redis.disconnect());

/** The real script on a real Redis, with only its reading of the clock replaced. */
function sharedAt(clock: () => number) {
  const evaluate = (script: string, ...rest) =>
    redis.eval(script.replace("redis.call('TIME')", `{0, ${clock() * 1000}}`), ...rest);
  return sharedHolds({ status: 'ready', eval: evaluate } as Redis, HOLD);
}

describe.each([
  ['in Redis', sharedAt],
  ['in the process', (clock) => localHolds(HOLD, clock)],
])('holds %s', (_, open) => {
  function world() {
    const prefix = randomUUID();
    const holds = open(() => self.time);
    const self = {
      time: 100_000,
      claim: (claims, intent = 'reserve') =>
        holds.claim(
          claims.map(({ key = '', ...claim }) => ({ countedAt: self.time, ...claim, key: prefix + key })),
          intent,
        ),
      allows: async (count, limit, more = {}) =>
        (await self.claim([{ count, limit, ...more }]))[0] === 0 && count < limit,
    };
    return self;
  }

  test('creates that all counted 9 of 10 get one place', async () => {
    const { allows } = world();
    expect((await Promise.all(Array.from({ length: 50 }, () => allows(9, 10)))).filter(Boolean)).toHaveLength(1);
  });

  test('creates in a row are not counted twice', async () => {
    const { allows } = world();
    for (let rows = 0; rows < 10; rows++) expect(await allows(rows, 10)).toBe(true);
  });

  test('a rejected create frees its place after the hold, which refusals do not extend', async () => {
    const w = world();
    expect(await w.allows(0, 1)).toBe(true);
    w.time += 4000;
    expect(await w.claim([{ count: 0, limit: 1 }])).toEqual([1000]);
    w.time += 1001;
    expect(await w.allows(0, 1)).toBe(true);
  });

  test('a count read before a commit is not trusted after that hold has ended', async () => {
    const w = world();
    await w.allows(9, 10);
    const countedAt = w.time + HOLD - 10;
    w.time += HOLD + 500;
    expect(await w.allows(9, 10, { countedAt })).toBe(false);
    w.time += MAX_COUNT_AGE_MS;
    await expect(w.allows(9, 10, { countedAt })).rejects.toThrow('too old');
  });

  test('a steady trickle does not keep rejected creates in the mark', async () => {
    const w = world();
    for (let rejected = 0; rejected < 7; rejected++) await w.allows(0, 10);
    for (let rows = 0; rows < 9; rows++) {
      w.time += 3000;
      expect(await w.allows(rows, 10)).toBe(true);
    }
  });

  test('creating and deleting by turns never fills the quota', async () => {
    const w = world();
    for (let turn = 0; turn < 30; turn++, w.time += 1000) expect(await w.allows(0, 10)).toBe(true);
  });

  test('two limits share one mark', async () => {
    const { allows } = world();
    expect([await allows(0, 1), await allows(0, 2), await allows(0, 2), await allows(0, 1)]).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });

  test('if one of two quotas refuses, neither is used', async () => {
    const w = world();
    await w.allows(0, 1, { key: 'b' });
    expect(await w.claim(['a', 'b'].map((key) => ({ key, count: 0, limit: 1 })))).toEqual([0, HOLD]);
    expect(await w.allows(0, 1, { key: 'a' })).toBe(true);
  });

  test('two quotas on the same rows take one place', async () => {
    const w = world();
    await w.claim([2, 5].map((limit) => ({ count: 0, limit })));
    expect([await w.allows(0, 2), await w.allows(0, 2)]).toEqual([true, false]);
  });

  test('looking sees holds and takes none', async () => {
    const w = world();
    const look = () => w.claim([{ count: 0, limit: 1 }], 'look');
    expect([await look(), await w.allows(0, 1), await look()]).toEqual([[0], true, [HOLD]]);
  });

  test('no order of counts, claims, commits, rejections and deletes passes the limit or loses a place', async () => {
    const kind = fc.constantFrom('count', 'count', 'claim', 'claim', 'commit', 'reject', 'delete', 'wait');
    const steps = fc.array(fc.tuple(kind, fc.nat(4000)), { minLength: 40, maxLength: 120 });
    const property = fc.asyncProperty(steps, fc.integer({ min: 1, max: 5 }), async (steps, limit) => {
      const w = world();
      let [rows, counts, creates] = [0, [], []];
      for (const [step, n] of steps) {
        counts = counts.filter(({ countedAt }) => w.time - countedAt <= MAX_COUNT_AGE_MS);
        creates = creates.filter((allowedAt) => w.time - allowedAt <= HOLD);
        if (step === 'wait') w.time += n;
        if (step === 'delete' && rows > 0) rows--;
        if (step === 'count') counts.push({ count: rows, countedAt: w.time });
        if (step === 'commit' || step === 'reject') {
          const ended = creates.splice(n % creates.length, 1);
          if (step === 'commit') rows += ended.length;
        }
        if (step === 'claim')
          for (const { count, countedAt } of counts.splice(n % counts.length, 1))
            if (await w.allows(count, limit, { countedAt })) creates.push(w.time);
        expect(rows + creates.length).toBeLessThanOrEqual(limit);
      }
      w.time += HOLD + 1;
      for (; rows < limit; rows++) expect(await w.allows(rows, limit)).toBe(true);
    });
    await fc.assert(property, { seed: 4, numRuns: 200 });
  });
});
