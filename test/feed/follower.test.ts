import { createHmac, randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { VisitPace } from '../../src/feed/visit-pace.ts';
import { Policy } from '../../src/policy/policy.ts';
import { eventually } from '../support/eventually.ts';
import { addUsers, History, manyIds, newFollower, rowsOf, startFollower } from './history.ts';

let history: History;
beforeEach(() => {
  history = new History();
  history.commit(addUsers('first'));
});
afterEach(() => void vi.restoreAllMocks());

const signed = (json: unknown) => {
  const body = typeof json === 'string' ? json : JSON.stringify(json);
  return Buffer.from(`${createHmac('sha256', history.key).update(body).digest('hex')} ${body}`);
};

const converged = (follower) =>
  eventually(() => {
    expect(follower.policy?.position).toEqual(history.head);
    expect(rowsOf(follower.policy)).toEqual(history.rows());
  });

/** Moves this process's clocks on, as if it had been stopped meanwhile. */
function skip(milliseconds: number, clocks: ('monotonic' | 'wall')[] = ['monotonic', 'wall']) {
  const [monotonic, wall] = [performance.now.bind(performance), Date.now];
  if (clocks.includes('monotonic')) vi.spyOn(performance, 'now').mockImplementation(() => monotonic() + milliseconds);
  if (clocks.includes('wall')) vi.spyOn(Date, 'now').mockImplementation(() => wall() + milliseconds);
}

describe('a healthy feed', () => {
  test('applies each revision in place, passes over duplicates, and leaves Postgres alone', async () => {
    const { follower, send, count } = await startFollower(history);
    const { policy } = follower;
    const [second, third] = [history.commit(addUsers('a')), history.commit({ op: 'truncate', table: 'users' })];
    await send(second, second, third, second, history.heartbeat());
    await converged(follower);
    expect(follower.policy).toBe(policy);
    expect([await count('applied'), await count('duplicate'), await count('heartbeat')]).toEqual([2, 2, 1]);
    expect([history.visits, history.open]).toEqual([1, 0]);
  });

  test('shows nothing of a transaction until its last part has come', async () => {
    const { follower, send } = await startFollower(history);
    const before = rowsOf(follower.policy);
    const parts = history.commit(addUsers('a'), addUsers('b'), addUsers('c'), addUsers('d'));
    await send(parts.slice(0, 2), parts.slice(0, -1));
    expect(rowsOf(follower.policy)).toEqual(before);
    await send(parts.slice(-1));
    await converged(follower);
    expect(history.visits).toBe(1);
  });

  test('builds a large transaction or truncation beside the serving policy, without Postgres', async () => {
    const { follower, send } = await startFollower(history);
    const truncation = [addUsers('gone'), { op: 'truncate', table: 'users' } as const, addUsers('kept')];
    for (const changes of [[addUsers(...manyIds(30_000))], truncation]) {
      const [old, rows] = [follower.policy, history.rows()];
      await send(history.commit(...changes));
      expect(rowsOf(old)).toEqual(rows);
      await converged(follower);
    }
    expect(history.visits).toBe(1);
  });

  test('loads a snapshot for a transaction too large to hold', async () => {
    const { follower, send, count } = await startFollower(history);
    await send(history.commit({ op: 'put', table: 'roles', rows: [['big', false, 'x'.repeat(16_000_000)]] }));
    await converged(follower);
    expect([await count('reload'), history.snapshots]).toEqual([1, 2]);
  });
});

describe('records that do not fit', () => {
  test('a gap is filled from the outbox, and a pruned outbox means a snapshot', async () => {
    const { follower, send } = await startFollower(history);
    for (const id of manyIds(10)) history.commit(addUsers(id));
    await send(history.commit(addUsers('last')));
    await converged(follower);
    expect(history.snapshots).toBe(1);
    history.commit(addUsers('lost'));
    history.prunedTo = history.head.revision;
    await send(history.heartbeat());
    await converged(follower);
    expect([history.snapshots, history.open]).toEqual([2, 0]);
  });

  test.each([0, 2, 3, 4])('a database restored and then written %i times means a snapshot', async (writes) => {
    const { follower, send } = await startFollower(history);
    for (const id of ['a', 'b', 'c']) await send(history.commit(addUsers(id)));
    history.restore(1);
    for (const id of manyIds(writes)) await send(history.commit(addUsers(id)));
    const heartbeats = setInterval(() => send(history.heartbeat()), 100);
    await converged(follower).finally(() => clearInterval(heartbeats));
  });

  test('a record of an abandoned history is not applied, though it fits the revision', async () => {
    const abandoned = history.commit(addUsers('abandoned'));
    history.restore(1);
    history.clockOffset = 60_000;
    const { follower, send } = await startFollower(history);
    await send(abandoned);
    expect(follower.policy?.position).toEqual(history.head);
  });

  test('records that are not signed change nothing and cause no visit', async () => {
    const { follower, send, count } = await startFollower(history);
    const [real] = history.commit(addUsers('real'));
    const forged = Buffer.from(real.toString().replace('real', 'evil'));
    await send(forged, real.subarray(65), real.subarray(0, 64), Buffer.alloc(0), randomBytes(500));
    expect([follower.policy?.position.revision, await count('unsigned'), history.visits]).toEqual([1, 5, 1]);
  });

  test('a new key is fetched once the feed has seemed silent', async () => {
    const { follower, send, count } = await startFollower(history);
    history.key = randomBytes(32);
    await send(history.commit(addUsers('a')));
    await converged(follower);
    await send(history.commit(addUsers('b')));
    expect([await count('unsigned'), await count('applied'), history.snapshots]).toEqual([1, 1, 1]);
  });

  test.each([
    ['an unknown version', (record) => ({ ...record, version: 2 })],
    ['an unknown type', (record) => ({ ...record, type: 'merge' })],
    [
      'an unknown table',
      (record) => ({ ...record, changes: [addUsers('no'), { op: 'truncate', table: '__proto__' }] }),
    ],
    ['rows that are no list', (record) => ({ ...record, changes: [{ op: 'put', table: 'users', rows: [null] }] })],
    ['no JSON', () => '{'],
    ['null', () => 'null'],
  ])('a signed record with %s causes a reload', async (_, spoil) => {
    const { follower, send } = await startFollower(history);
    const [record] = history.commit(addUsers('a'));
    await send(signed(spoil(JSON.parse(record.subarray(65).toString()))));
    await converged(follower);
    expect(history.snapshots).toBe(2);
  });

  test("a newer relay's heartbeats cause no reloads", async () => {
    const { send } = await startFollower(history);
    await send(signed({ version: 2, ...history.head, time: history.now() }));
    expect(history.visits).toBe(1);
  });

  test('a revision that fails halfway is withdrawn, not served', async () => {
    const { follower, send } = await startFollower(history);
    history.failure = new Error('down');
    vi.spyOn(Policy.prototype, 'apply').mockImplementationOnce(() => {
      throw new Error('a defect');
    });
    await send(history.commit(addUsers('a')));
    expect(follower.policy).toBeUndefined();
    history.failure = undefined;
    await converged(follower);
  });

  test('a record that comes during a visit causes no second one, if the first settles it', async () => {
    const { follower, send } = await startFollower(history);
    let open = () => {};
    history.gate = new Promise<void>((resolve) => (open = resolve));
    await send(signed({ version: 1, type: 'heartbeat', revision: 0, tag: 'other', time: history.now() }));
    await eventually(() => history.visits === 2);
    history.commit(addUsers('missed'));
    const received = send(history.commit(addUsers('ahead')));
    open();
    await received;
    await converged(follower);
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect(history.visits).toBe(2);
  });

  test('a flood of doubtful records reaches Postgres at a limited rate', async () => {
    const { send } = await startFollower(history, 1000);
    const started = performance.now();
    while (performance.now() - started < 1000) {
      await send(signed({ version: 1, type: 'heartbeat', revision: 0, tag: 'other', time: history.now() }));
      await new Promise(setImmediate);
    }
    await eventually(() => expect(history.visits).toBeGreaterThan(1));
    expect(history.visits).toBeLessThanOrEqual(4 + (performance.now() - started) / 500);
  });

  test('a server with no connection to spare is asked far less often', () => {
    const longestDelay = (error) => {
      const pace = new VisitPace(1000);
      for (let i = 0; i < 20; i++) pace.visited(error);
      return Math.max(...Array.from({ length: 50 }, () => pace.nextDelayMs()));
    };
    expect(longestDelay(new Error('down'))).toBeLessThanOrEqual(1000);
    expect(longestDelay({ code: '53300' })).toBeGreaterThan(5000);
  });

  test('any loss, repetition and order of records gives only whole revisions, and ends at the head', async () => {
    const order = fc.array(fc.nat(15), { maxLength: 30 });
    const property = fc.asyncProperty(order, async (picks) => {
      history = new History();
      const { follower, send, stop } = await startFollower(history, 1);
      const expected = new Map();
      const seen = new Map();
      follower.onRevision(() => seen.set(follower.policy?.position.tag, rowsOf(follower.policy)));
      const records = manyIds(8).map((id, i) => {
        const sent = history.commit(addUsers(id), { op: 'delete', table: 'users', keys: [[`user-${i - 2}`]] });
        expected.set(history.head.tag, history.rows());
        return sent;
      });
      await send(...picks.map((pick) => records.flat()[pick]), history.heartbeat());
      stop.abort();
      expect(seen).toEqual(expected);
    });
    await fc.assert(property, { seed: 5, numRuns: 60 });
  });
});

describe('freshness', () => {
  test.each([0, -3_600_000, 3_600_000])(
    'with the database %i ms ahead, a heartbeat counts from its making',
    async (skew) => {
      history.clockOffset = skew;
      const { follower, send } = await startFollower(history);
      history.failure = new Error('down');
      const old = history.heartbeat();
      await send(old);
      skip(60_000);
      await send(old);
      expect(follower.freshness.stalenessMs()).toBeGreaterThan(59_000);
      await send(history.heartbeat());
      expect(follower.freshness.stalenessMs()).toBeLessThan(10_000);
    },
  );

  test('time in which the machine was suspended counts', async () => {
    const { follower, send } = await startFollower(history);
    const old = history.heartbeat();
    skip(60_000, ['wall']);
    await send(old);
    expect(follower.freshness.stalenessMs()).toBeGreaterThan(59_000);
  });

  test.each([-60_000, 60_000])("a step of %i ms in the database's clock is settled by one visit", async (step) => {
    const { send, count } = await startFollower(history);
    history.clockOffset = step;
    await send(history.heartbeat());
    expect(await count('heartbeat')).toBe(0);
    await eventually(() => expect(history.visits).toBeGreaterThan(1));
    await send(history.heartbeat());
    expect(await count('heartbeat')).toBe(1);
  });

  test('revocations arrive from the outbox while the feed is silent, and visits end when it is back', async () => {
    const { follower, send, metrics } = await startFollower(history);
    const silent = async () => (await metrics.silent.get()).values[0].value;
    history.commit({ op: 'delete', table: 'users', keys: [['first']] });
    await converged(follower);
    expect(await silent()).toBe(1);
    await send(history.heartbeat());
    const { visits } = history;
    await new Promise((resolve) => setTimeout(resolve, 400));
    expect([await silent(), history.visits]).toEqual([0, visits]);
  });

  test('nothing serves until a snapshot has loaded, and a failed reload leaves the old policy', async () => {
    history.failure = new Error('down');
    const { follower, send } = newFollower(history);
    void follower.run();
    await eventually(() => expect(history.visits).toBeGreaterThan(2));
    expect([follower.policy, follower.freshness.stalenessMs()]).toEqual([undefined, Number.POSITIVE_INFINITY]);
    history.failure = undefined;
    await converged(follower);
    history.failure = new Error('down');
    await send(signed('{'));
    expect(rowsOf(follower.policy)).toEqual(history.rows());
  });
});
