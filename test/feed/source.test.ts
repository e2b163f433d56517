import { createHook } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import kafkajs from 'kafkajs';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../dev/services/ports.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { runSql } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startTcpProxy } from '../support/tcp-proxy.ts';
import { insertUsers, kafkaClient, newPipeline } from './pipeline.ts';

async function healthy() {
  const pipeline = await newPipeline();
  await pipeline.relay();
  const follower = pipeline.follow();
  await follower.hears();
  return { ...pipeline, ...follower };
}

test('an idle follower sets few timers', async () => {
  await healthy();
  let timers = 0;
  const hook = createHook({ init: (_, type) => void (type === 'Timeout' && timers++) }).enable();
  await sleep(2000);
  hook.disable();
  expect(timers).toBeLessThan(30);
});

test('a transaction larger than a Kafka message arrives whole, through Kafka', async () => {
  const { db, source, converges, metric, records } = await healthy();
  const seen = [];
  source.onRevision(() => seen.push([...source.policy.rows()].reduce((sum, { rows }) => sum + rows.length, 0)));
  await db.commit(insertUsers('x'.repeat(200), 12_000));
  await converges();
  expect(seen).toEqual([12_000]);
  expect(JSON.stringify(await records()).length).toBeGreaterThan(2 ** 21);
  expect([(await metric('records_total', 'part')) > 30, await metric('snapshots_total')]).toEqual([true, 1]);
});

test('a transaction too large to hold, or in an unknown format, arrives as a snapshot', async () => {
  const { db, converges, metric, records } = await healthy();
  await db.commit("INSERT INTO doorward.roles SELECT n, false, repeat('x', 60000) FROM generate_series(1, 330) n");
  await converges();
  await runSql(db.url, 'ALTER TABLE doorward.revisions ALTER format SET DEFAULT 2');
  await db.commit('DELETE FROM doorward.roles');
  await converges();
  expect(await metric('snapshots_total', 'ok')).toBe(3);
  await eventually(async () => expect((await records()).filter(({ type }) => type === 'reload')).toHaveLength(2));
});

test('a foreign Snappy batch, a gzip bomb and an empty record do not stop it', async () => {
  const { db, kafka, converges, hears, logged } = await healthy();
  const { CompressionCodecs, CompressionTypes } = kafkajs;
  const producer = kafkaClient(kafka.brokers[0]).producer();
  await producer.connect();
  onTestFinished(() => producer.disconnect());

  // Snappy's simplest form, for under 60 bytes: the length, and one literal.
  const decoder = CompressionCodecs[CompressionTypes.Snappy];
  CompressionCodecs[CompressionTypes.Snappy] = () => {
    CompressionCodecs[CompressionTypes.Snappy] = decoder;
    return { compress: ({ buffer }) => Buffer.from([buffer.length, (buffer.length - 1) << 2, ...buffer]) };
  };
  for (const [compression, value, warning] of [
    [CompressionTypes.Snappy, 'x'],
    [CompressionTypes.GZIP, Buffer.alloc(10_000_000), 'larger than'],
    [CompressionTypes.None, null],
  ] as const) {
    await producer.send({ topic: kafka.topic, compression, messages: [{ value }] });
    if (warning) await eventually(() => expect(logged.join()).toContain(warning));
    await db.commit(insertUsers(randomBytes(4).toString('hex')));
    await converges();
    await hears();
  }
});

test('the signing key can be changed while everything runs', async () => {
  const { db, converges, hears, metric } = await healthy();
  await runSql(db.url, 'UPDATE doorward.signing_key SET key = doorward.random_bytes()');
  await eventually(async () => (await metric('records_total', 'unsigned')) > 0);
  await hears();
  await db.commit(insertUsers('a'));
  await converges();
  expect(await metric('snapshots_total')).toBe(1);
});

test('with no Kafka at all it is ready, and takes changes from the outbox', async () => {
  const { db, follow } = await newPipeline(`127.0.0.1:${await freePort()}`);
  const { converges, metric } = follow();
  await converges();
  await db.commit(insertUsers('a'));
  await converges();
  expect([await metric('silent'), await metric('snapshots_total')]).toEqual([1, 1]);
  expect(await metric('kafka_errors_total')).toBeGreaterThan(0);
});

test('a bad row gives the same policy and problems by stream, by snapshot and from the state directory', async () => {
  const { db, relay, follow } = await newPipeline();
  const proxy = await startTcpProxy(Number(new URL(db.url).port));
  onTestFinished(proxy.stop);
  const options = { databaseUrl: proxy.via(db.sidecarUrl), stateDir: scratchDir('state') };
  await relay();
  const streamed = follow(options);
  await streamed.hears();
  await db.commit(`
    INSERT INTO doorward.public_routes (route) VALUES ('/a/{x:(}');
    INSERT INTO doorward.guards (name, route, checks) VALUES ('g', '/b/**', '[{"type": "unheard of"}]')`);
  await streamed.converges();
  await streamed.source.stop();
  await proxy.stop();
  const [loaded, restored] = [follow(), follow(options)];
  for (const { source, converges } of [streamed, loaded, restored]) {
    await converges();
    expect(source.policy.problems).toEqual(streamed.source.policy.problems);
    expect(source.policy.problems.size).toBe(2);
  }
  expect(await restored.metric('snapshots_total')).toBe(0);
});
