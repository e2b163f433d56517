import { expect, onTestFinished, test } from 'vitest';
import { runDoorward, startSidecar } from '../../dev/services/doorward.ts';
import { startEcho } from '../../dev/services/echo.ts';
import { startEnvoy } from '../../dev/services/envoy.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { startRedis } from '../../dev/services/redis.ts';
import { newPipeline } from '../feed/pipeline.ts';
import { installSysTables } from '../postgres/sys-tables.ts';
import { runSql } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';

test("after the barrier, a change in the application's own tables holds behind Envoy; a paused sidecar or Redis down fails it", async () => {
  const [pipeline, issuer, redis, backend] = await Promise.all([
    newPipeline(),
    createIssuer(),
    startRedis(),
    startEcho(),
  ]);
  const { db, kafka } = pipeline;
  const appUrl = await installSysTables(db);
  await pipeline.relay();
  const feed = ['--database-url', db.sidecarUrl, '--kafka-brokers', kafka.brokers[0], '--kafka-topic', kafka.topic];
  const [a, b] = await Promise.all(
    ['a', 'b'].map((name) => startSidecar([...feed, ...issuer.flags, '--redis-url', redis.url, '--name', name])),
  );
  const envoy = await startEnvoy({ sidecar: a.address, backend: backend.url });
  onTestFinished(
    async () => void (await Promise.all([a.kill(), b.kill(), envoy.stop(), backend.stop(), redis.stop()])),
  );
  const env = { DOORWARD_DATABASE_URL: db.writerUrl, DOORWARD_REDIS_URL: redis.url };
  const doorward = (...args: string[]) => runDoorward(args, { env });
  const token = await issuer.sign({ sub: 'ann' });
  const remove = async () => (await send(envoy.url, '/blog/user/1', { method: 'DELETE', token })).status;

  await eventually(async () => expect(await remove()).toBe(403));
  await runSql(appUrl, 'INSERT INTO sys_user_role VALUES (1, 2)');
  expect(await doorward('status', '--wait', '2')).toMatchObject({
    code: 0,
    stdout: 'All 2 sidecars enforce revision 2.\n',
  });
  expect(await remove()).toBe(200);
  await runSql(appUrl, 'DELETE FROM sys_role_permission WHERE role_id = 2');
  expect(JSON.parse((await doorward('status', '--wait', '3', '--json')).stdout)).toMatchObject({
    revision: 3,
    reached: true,
  });
  expect(await remove()).toBe(403);
  expect((await doorward('status')).stdout).toMatch(
    /^The database is at revision 3\.\nNAME .*\na .* current\nb .* current\n$/,
  );

  process.kill(b.pid, 'SIGSTOP');
  const late = await doorward('apply', 'examples/policy.yaml', '--wait', '--timeout', '1s');
  expect(late).toMatchObject({ code: 1, stdout: expect.stringContaining('Applied as revision 4.') });
  expect(late.stderr).toMatch(/\n {2}b \(\w+\) (is behind, at revision 3|has been silent)/);
  await b.kill();
  expect(await doorward('status', '--forget', 'b', '--wait', '4')).toMatchObject({ code: 0 });
  const again = await doorward('apply', 'examples/policy.yaml', '--wait', '--json');
  expect(JSON.parse(again.stdout)).toMatchObject({
    revision: 4,
    counts: [],
    fleet: { reached: true, sidecars: [{ name: 'a' }] },
  });

  await a.stop();
  expect((await doorward('status')).stdout).toContain('No sidecar is on the list.');
  await redis.kill();
  const down = await doorward('status', '--wait', '4', '--timeout', '200ms');
  expect(down).toMatchObject({ code: 1, stderr: expect.stringContaining('4:\n  Redis is unavailable') });
}, 180_000);

test.each([
  [['status'], '--redis-url'],
  [['status', '--wait', '1', '--redis-url', 'redis://127.0.0.1:1'], '--database-url'],
  [['apply', 'examples/policy.yaml', '--wait', '--database-url', 'postgres://127.0.0.1:1/x'], '--redis-url'],
])('%j is a usage error', async (args, needed) => {
  expect(await runDoorward(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(`needs ${needed}`) });
});
