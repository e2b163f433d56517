// sql/from-sys-tables.sql on the whole path: the application's own tables -> relay -> Kafka -> sidecar <- Envoy.
import { expect, onTestFinished, test } from 'vitest';
import { startSidecar } from '../../dev/services/doorward.ts';
import { startEcho } from '../../dev/services/echo.ts';
import { startEnvoy } from '../../dev/services/envoy.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { newPipeline } from '../feed/pipeline.ts';
import { runSql } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';
import { installSysTables } from './sys-tables.ts';

/** What the application's admin screens do, and then the answers to Ann's GET and DELETE. */
const STEPS = [
  ['INSERT INTO sys_user_role VALUES (1, 2)', 200, 200],
  ['DELETE FROM sys_role_permission WHERE permission_id = 1', 'no_permission', 200],
  ["UPDATE sys_permission SET method = 'GET' WHERE id = 2", 200, 'no_permission'],
  ['UPDATE sys_user SET enabled = false WHERE id = 1', 'account_disabled', 'account_disabled'],
  ['UPDATE sys_user SET enabled = true WHERE id = 1', 200, 'no_permission'],
  ['DELETE FROM sys_role WHERE id = 2', 'no_permission', 'no_permission'],
  ['DELETE FROM sys_user WHERE id = 1', 'account_disabled', 'account_disabled'],
] as const;

test("writes to the application's own tables change the answers, by way of Kafka", { timeout: 180_000 }, async () => {
  const [{ db, kafka, relay }, issuer, backend] = await Promise.all([newPipeline(), createIssuer(), startEcho()]);
  onTestFinished(backend.stop);
  const appUrl = await installSysTables(db);
  await relay();
  const feed = ['--database-url', db.sidecarUrl, '--kafka-brokers', kafka.brokers[0], '--kafka-topic', kafka.topic];
  const sidecar = await startSidecar([...feed, ...issuer.flags]);
  onTestFinished(sidecar.kill);
  const envoy = await startEnvoy({ sidecar: sidecar.address, backend: backend.url });
  onTestFinished(envoy.stop);
  const records = (result: string) => sidecar.metric('doorward_feed_records_total', { result });
  await eventually(async () => (await records('heartbeat')) > 0);

  const token = await issuer.sign({ sub: 'ann' });
  const answers = () =>
    Promise.all(
      ['GET', 'DELETE'].map(async (method) => {
        const { reason, status } = await send(envoy.url, '/blog/user/1', { method, token });
        return reason ?? status;
      }),
    );
  expect(await answers()).toEqual([200, 'no_permission']);
  for (const [sql, ...expected] of STEPS) {
    await runSql(appUrl, sql);
    await eventually(async () => expect(await answers(), sql).toEqual(expected));
  }
  // One revision for each write, and none of them fetched from Postgres.
  expect(await records('applied')).toBe(STEPS.length);
});
