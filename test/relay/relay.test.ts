import { createHmac } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { runDoorward } from '../../dev/services/doorward.ts';
import { newPipeline, readValues, withAdmin } from '../feed/pipeline.ts';
import { runSql } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startTcpProxy } from '../support/tcp-proxy.ts';

const addUser = (id: string) => `INSERT INTO doorward.users (id) VALUES ('${id}')`;
const revisions = (records) => records.filter(({ type }) => type === 'change').map(({ revision }) => revision);

test('creates the topic, and publishes signed changes and then a heartbeat for them', async () => {
  const { db, kafka, relay, records } = await newPipeline();
  const running = await relay();
  await db.commit(addUser('é😀'));
  await eventually(async () => expect((await records()).at(-1)).toMatchObject({ type: 'heartbeat', revision: 1 }));
  const all = await records();
  const stamp = { version: 1, revision: 1, tag: all.at(-1).tag, time: expect.any(Number) };
  const changes = [{ op: 'put', table: 'users', rows: [['é😀', null, null, false, null]] }];
  expect(all.filter(({ revision }) => revision === 1).slice(0, 2)).toEqual([
    { ...stamp, type: 'change', previousTag: all[0].tag, part: 0, parts: 1, changes },
    { ...stamp, type: 'heartbeat' },
  ]);
  const [{ key }] = await runSql<{ key: Buffer }>(db.url, 'SELECT key FROM doorward.signing_key');
  for (const value of await readValues(kafka)) {
    expect(value.toString('latin1', 0, 65)).toBe(
      `${createHmac('sha256', key).update(value.subarray(65)).digest('hex')} `,
    );
  }
  expect(await running.stop()).toBe(0);
});

test('commits that come faster than --max-batch-rate all arrive, once and in order', async () => {
  const { db, relay, records } = await newPipeline();
  await relay(['--max-batch-rate', '2']);
  const expected = Array.from({ length: 30 }, (_, i) => i + 1);
  for (const n of expected) await db.commit(addUser(`u${n}`));
  await eventually(async () => expect(revisions(await records())).toEqual(expected));
});

test('refuses a topic with several partitions', async () => {
  const { kafka, relayCall } = await newPipeline();
  const topics = [{ topic: kafka.topic, numPartitions: 3 }];
  await withAdmin(kafka.brokers[0], (admin) => admin.createTopics({ topics, waitForLeaders: false }));
  const { code, stderr } = await runDoorward(['relay', ...relayCall.flags, '--ops-listen', '0'], relayCall);
  expect([code, stderr]).toEqual([1, expect.stringContaining('has 3 partitions')]);
});

test.each([
  [[], '--kafka-brokers'],
  [['--kafka-brokers', '127.0.0.1:1', '--max-batch-rate', '0'], 'from 1 to 1000'],
  [['--kafka-brokers', 'kafka://127.0.0.1:1'], 'no scheme'],
  [['--kafka-brokers', '127.0.0.1:1', '--kafka-topic', 'a b'], '--kafka-topic'],
  [['--kafka-brokers', '127.0.0.1:1', '--kafka-sasl-username', 'a'], 'go together'],
])('the flags %j are a usage error', async (flags, message) => {
  const { code, stderr } = await runDoorward(['relay', '--database-url', 'postgres://127.0.0.1:1/none', ...flags]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test('goes on where the topic ends after a crash, and shrugs off stray notifications', async () => {
  const { db, relay, records } = await newPipeline();
  const first = await relay();
  await db.commit(addUser('a'));
  await eventually(async () => expect(revisions(await records())).toEqual([1]));
  await first.kill();
  await db.commit(addUser('b'));
  await db.commit(addUser('c'));
  await relay();
  await db.sql("NOTIFY doorward_outbox, '999999'; NOTIFY doorward_outbox, 'x'; NOTIFY doorward_outbox, '1e99'");
  await db.commit(addUser('d'));
  await eventually(async () => expect(revisions(await records())).toEqual([1, 2, 3, 4]));
});

test.each(['killed', 'frozen', 'cut off from Postgres'])(
  'a standby takes over from a relay that is %s',
  async (fault) => {
    const { db, relay, records } = await newPipeline();
    const proxy = await startTcpProxy(Number(new URL(db.url).port));
    onTestFinished(proxy.stop);
    const active = await relay(['--database-url', proxy.via(db.relayUrl)]);
    const standby = await relay();
    expect([await active.metric('doorward_relay_active'), await standby.metric('doorward_relay_active')]).toEqual([
      1, 0,
    ]);
    if (fault === 'killed') await active.kill();
    else if (fault === 'frozen') active.signal('SIGSTOP');
    else proxy.silence();
    await db.commit(addUser('a'));
    await eventually(async () => (await standby.metric('doorward_relay_active')) === 1, { timeout: 20_000 });
    expect(revisions(await records())).toEqual([1]);
  },
);

test('a revision that the topic will never take does not hold up the ones after it', async () => {
  const { db, kafka, relay, records } = await newPipeline();
  const configEntries = [{ name: 'max.message.bytes', value: '2000' }];
  const topics = [{ topic: kafka.topic, numPartitions: 1, configEntries }];
  await withAdmin(kafka.brokers[0], (admin) => admin.createTopics({ topics, waitForLeaders: false }));
  const running = await relay();
  await db.commit("INSERT INTO doorward.roles VALUES ('big', false, repeat('x', 5000))");
  await eventually(async () => expect((await records()).at(-1)).toMatchObject({ type: 'heartbeat', revision: 1 }));
  await db.commit(addUser('a'));
  await eventually(async () => expect(revisions(await records())).toEqual([2]));
  expect(running.stderr).toContain('raise max.message.bytes');
});

test('prunes the outbox by age', async () => {
  const { db, relay } = await newPipeline();
  await db.commit(addUser('old'));
  await db.commit(addUser('new'));
  await runSql(db.url, "UPDATE doorward.revisions SET committed_at = now() - interval '2 hours' WHERE revision = 1");
  const running = await relay(['--outbox-retention', '1h']);
  await eventually(async () => (await running.metric('doorward_relay_pruned_total')) === 1);
  expect(await runSql(db.url, 'SELECT changes FROM doorward.outbox')).toEqual([
    { changes: expect.stringContaining('"new"') },
  ]);
});

test('is alive but not ready, and says why, until the database is usable', async () => {
  const { db, relay } = await newPipeline();
  await runSql(db.url, 'ALTER SCHEMA doorward RENAME TO elsewhere');
  const { opsUrl } = await relay([], { wait: 'alive' });
  const readiness = async () => (await fetch(`${opsUrl}/readyz`)).text();
  await eventually(async () => expect(await readiness()).toContain('doorward migrate'));
  await runSql(db.url, 'ALTER SCHEMA elsewhere RENAME TO doorward');
  await eventually(async () => expect(await readiness()).toBe('ready\n'));
});
