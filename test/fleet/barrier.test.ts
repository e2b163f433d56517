import { randomUUID } from 'node:crypto';
import { pino } from 'pino';
import { describe, type TestContext, test } from 'vitest';
import { Policy } from '../../src/policy/policy.ts';
import { connectRedis, firstAttempt } from '../../src/redis/connect.ts';
import { FLEET_KEY, forgetSidecar, readFleet } from '../../src/redis/fleet.ts';
import { type Target, waitForFleet } from '../../src/redis/fleet-barrier.ts';
import { reportToFleet } from '../../src/redis/fleet-report.ts';
import { eventually } from '../support/eventually.ts';
import { sharedRedis } from '../support/shared.ts';
import { startTcpProxy } from '../support/tcp-proxy.ts';

const log = pino({ level: 'silent' });
const LONG = 30_000;

/** A list of its own, against a database whose revisions up to 1000 have the tags `t1`, `t2` and so on. */
async function newFleet({ onTestFinished }: TestContext) {
  const server = await sharedRedis();
  const keyPrefix = `${randomUUID()}:`;
  async function open(port: number) {
    const redis = connectRedis({ host: '127.0.0.1', port, db: 0, keyPrefix }, log);
    onTestFinished(() => redis.disconnect());
    await firstAttempt(redis);
    return redis;
  }
  const redis = await open(server.port);
  const tags = async (revisions: number[]) => new Map(revisions.filter((n) => n <= 1000).map((n) => [n, `t${n}`]));
  const wait = (target: Target, timeoutMs = 0) => waitForFleet(redis, target, tags, timeoutMs);
  return {
    redis,
    wait,
    states: async (revision: number) =>
      (await wait({ revision })).sidecars.map(({ name, state }) => `${name} ${state}`).sort(),
    async sidecar(name: string, revision?: number, maxStalenessMs?: number) {
      const link = await startTcpProxy(server.port);
      let notify = () => {};
      const source = {
        policy: undefined as Policy | undefined,
        stalenessMs: () => 5,
        onRevision(listener: () => void) {
          notify = listener;
        },
        stop: async () => {},
      };
      function reach(revision: number, tag = `t${revision}`) {
        source.policy ??= new Policy();
        source.policy.position = { revision, tag };
        notify();
      }
      if (revision !== undefined) reach(revision);
      const { stop } = reportToFleet({
        redis: await open(link.port),
        source,
        name,
        version: '1.2.3',
        maxStalenessMs,
        log,
      });
      onTestFinished(() => link.stop().then(stop));
      return { link, source, reach, stop };
    },
  };
}

describe.concurrent('the fleet barrier', () => {
  test('opens only when every sidecar has the revision, on the history of the database', async (context) => {
    const { expect } = context;
    const fleet = await newFleet(context);
    const [twin, other, late] = [
      await fleet.sidecar('twin', 6),
      await fleet.sidecar('twin', 4),
      await fleet.sidecar('late'),
    ];
    await eventually(async () =>
      expect(await fleet.states(5)).toEqual(['late loading', 'twin behind', 'twin current']),
    );
    await expect(forgetSidecar(fleet.redis, 'twin')).rejects.toThrow('give one of their ids');
    late.reach(5, 'restored');
    other.reach(1001);
    await eventually(async () => !(await readFleet(fleet.redis)).rebuilding);
    expect(await fleet.states(5)).toEqual(['late other_history', 'twin current', 'twin other_history']);
    expect((await fleet.wait({ revision: 5 })).reached).toBe(false);
    late.reach(5);
    other.reach(5);
    expect((await fleet.wait({ revision: 5, tag: 't5' }, LONG)).reached).toBe(true);
    expect(await fleet.wait({ revision: 5, tag: 'lost' })).toMatchObject({
      reached: false,
      obstacle: expect.stringContaining('another change'),
    });
    expect(await fleet.wait({ revision: 1001 })).toMatchObject({
      reached: false,
      obstacle: 'the database has no revision 1001',
    });
    await Promise.all([twin, other, late].map((sidecar) => sidecar.stop()));
    expect(await fleet.wait({ revision: 5 })).toEqual({
      reached: false,
      obstacle: 'no sidecar is on the list',
      sidecars: [],
    });
  });

  test('stays shut for a silent sidecar until it is forgotten', async (context) => {
    const { expect } = context;
    const fleet = await newFleet(context);
    const [, gone] = [await fleet.sidecar('pod', 1), await fleet.sidecar('pod', 1)];
    await eventually(async () => (await fleet.states(1)).length === 2);
    gone.link.silence();
    await eventually(async () => expect(await fleet.states(1)).toEqual(['pod current', 'pod silent']));
    expect((await fleet.wait({ revision: 1 })).reached).toBe(false);
    await expect(forgetSidecar(fleet.redis, 'nobody')).rejects.toThrow('no sidecar on the list');
    expect(await forgetSidecar(fleet.redis, 'pod')).toMatchObject([{ silent: true, version: '1.2.3' }]);
    expect((await fleet.wait({ revision: 1 }, LONG)).reached).toBe(true);
  });

  test('lets a sidecar go once it is past its own --max-staleness, and no sooner', async (context) => {
    const { expect } = context;
    const fleet = await newFleet(context);
    await fleet.sidecar('strict', 2, 100);
    const [stale, gone, patient] = [
      await fleet.sidecar('stale', 1, 100),
      await fleet.sidecar('gone', 1, 100),
      await fleet.sidecar('patient', 1, 600_000),
    ];
    await eventually(async () => (await fleet.states(2)).length === 4);
    stale.source.stalenessMs = () => 101;
    gone.link.silence();
    patient.link.silence();
    await eventually(async () => expect(await fleet.states(2)).toEqual(['patient silent', 'strict current']));
    expect((await fleet.redis.hvals(FLEET_KEY)).join()).not.toContain('gone');
  });

  test.for(['emptied', 'restored from a backup'])('distrusts a list that was just %s', async (fault, context) => {
    const { expect } = context;
    const fleet = await newFleet(context);
    const sidecar = await fleet.sidecar('a', 1);
    expect((await fleet.wait({ revision: 1 }, LONG)).reached).toBe(true);
    const backup = await fleet.redis.hgetall(FLEET_KEY);
    sidecar.reach(2);
    await fleet.wait({ revision: 2 }, LONG);
    await (fault === 'emptied' ? fleet.redis.del(FLEET_KEY) : fleet.redis.hset(FLEET_KEY, backup));
    await eventually(async () => expect(await fleet.states(2)).toEqual(['a current']));
    expect(await fleet.wait({ revision: 2 })).toMatchObject({
      reached: false,
      obstacle: expect.stringContaining('seconds old'),
    });
  });

  test('counts a report that it cannot read as a sidecar that is not there yet', async (context) => {
    const fleet = await newFleet(context);
    await fleet.redis.hset(FLEET_KEY, { junk: 'x', newer: `${Date.now()} {"format":2}` });
    context.expect(await fleet.states(1)).toEqual(['junk silent', 'newer loading']);
  });

  test('reports a burst of revisions in a few writes, and reads 10,000 sidecars', async (context) => {
    const { expect } = context;
    const fleet = await newFleet(context);
    const sidecar = await fleet.sidecar('a', 1);
    await eventually(async () => (await fleet.states(1)).length === 1);
    const [, entry] = Object.entries(await fleet.redis.hgetall(FLEET_KEY)).find(([id]) => id[0] !== '#');
    await fleet.redis.hset(FLEET_KEY, Object.fromEntries(Array.from({ length: 9999 }, (_, i) => [i, entry])));
    const [bytes, start] = [sidecar.link.sent, performance.now()];
    for (let revision = 2; revision <= 1000; revision++)
      await new Promise((next) => setImmediate(next, sidecar.reach(revision)));
    await eventually(async () => (await fleet.states(1000)).includes('a current'), { interval: 500 });
    // A report takes under 1,000 bytes, and at this size comes every two seconds.
    expect(sidecar.link.sent - bytes).toBeLessThan(1000 * (2 + (performance.now() - start) / 2000));
    expect(await fleet.states(1000)).toHaveLength(10_000);
  });
});
