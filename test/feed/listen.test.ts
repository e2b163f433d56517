// A sidecar with `--database-url` alone. `test/chaos/listen.test.ts` runs the fault suite in this mode.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runDoorward, startSidecar } from '../../dev/services/doorward.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { outputOf } from '../../dev/services/process.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { migratedDatabase, runSql } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { sharedPostgres, sharedRedis } from '../support/shared.ts';
import { startTcpProxy } from '../support/tcp-proxy.ts';
import { followerOf, insertUsers } from './pipeline.ts';

test('each revision arrives whole and in order, with no further visit', async () => {
  const db = await migratedDatabase();
  const { source, hears, converges, metric } = followerOf(db);
  await hears();
  const listening =
    "SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'doorward-listen'";
  expect(await runSql(db.url, listening)).toHaveLength(1);
  const seen = [];
  source.onRevision(() => seen.push([...source.policy.rows()].reduce((sum, { rows }) => sum + rows.length, 0)));
  for (const [prefix, count] of [
    ['a', 1],
    ['b'.repeat(100), 2000],
    ['c', 1],
  ] as const)
    await db.commit(insertUsers(prefix, count));
  await converges();
  expect(seen).toEqual([1, 2001, 2002]);
  expect([await metric('records_total', 'applied'), await metric('snapshots_total')]).toEqual([3, 1]);
  await eventually(() => source.stalenessMs() < 1000);
});

test('cut off, it grows stale; back, it has what it missed', async () => {
  const db = await migratedDatabase();
  const proxy = await startTcpProxy(Number(new URL(db.url).port));
  onTestFinished(proxy.stop);
  const { source, hears, converges, logged } = followerOf(db, { databaseUrl: proxy.via(db.sidecarUrl) });
  await hears();
  proxy.silence();
  await db.commit(insertUsers('a'));
  await eventually(() => source.stalenessMs() > 2000);
  proxy.cut();
  proxy.resume();
  await converges();
  await hears();
  expect(logged.join()).toContain('cannot listen to Postgres');
});

test('an older dump that is restored is followed, though nothing is written after it', async () => {
  const [db, { pgDump, psql }] = [await migratedDatabase(), await sharedPostgres()];
  const input = `DROP SCHEMA doorward CASCADE; ${await outputOf(pgDump, [db.url])}`;
  await db.commit(insertUsers('lost'));
  const { source, hears } = followerOf(db);
  await hears();
  // A reader's locks may make the restore the victim of a deadlock.
  await eventually(() => outputOf(psql, [db.url, '-q1', '-v', 'ON_ERROR_STOP=1', '-f', '-'], { input }));
  await eventually(() => expect(source.policy.position.revision).toBe(0));
});

test('it prunes the outbox as a user who may not delete, but never the last hour', async () => {
  const db = await migratedDatabase();
  await db.commit(insertUsers('old'));
  await db.commit(insertUsers('new'));
  await runSql(db.url, "UPDATE doorward.revisions SET committed_at = now() - interval '2 hours' WHERE revision = 1");
  followerOf(db, { retentionMs: 1 });
  await eventually(async () =>
    expect(await runSql(db.url, 'SELECT changes FROM doorward.outbox')).toEqual([
      { changes: expect.stringContaining('"new1"') },
    ]),
  );
  await expect(db.sql('SELECT doorward.prune_outbox(0)')).rejects.toThrow('permission denied');
});

test('serve says why it is not ready, takes a rotated --database-url-file, and holds the barrier', async () => {
  const [db, issuer, redis] = [await migratedDatabase(), await createIssuer(), await sharedRedis()];
  const name = new URL(db.url).pathname.slice(1);
  const file = join(scratchDir(), 'url');
  const rotateTo = (username: string) => writeFileSync(file, `${Object.assign(new URL(db.url), { username }).href}\n`);
  await runSql(db.url, `CREATE USER ${name} IN ROLE doorward_sidecar`);
  rotateTo('nobody_at_all');
  const fleet = ['--redis-url', redis.url, '--redis-prefix', `${name}:`];
  const sidecar = await startSidecar(['--database-url-file', file, ...fleet, ...issuer.flags], { wait: 'alive' });
  onTestFinished(() => sidecar.kill());
  const readiness = async () => (await fetch(`${sidecar.opsUrl}/readyz`)).text();
  await eventually(async () => expect(await readiness()).toMatch(/waiting for the policy: .*nobody_at_all/));
  rotateTo(name);
  await eventually(async () => expect(await readiness()).toBe('ready\n'));

  rotateTo('sidecar');
  await runSql(
    db.url,
    `ALTER USER ${name} NOLOGIN; COMMIT; SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = '${name}'`,
  );
  const revision = await db.commit(insertUsers('a'));
  const { stdout } = await runDoorward(['status', '--wait', `${revision}`, '--database-url', db.writerUrl, ...fleet]);
  expect(stdout).toContain('The one sidecar enforces revision 1');
});

test('a Kafka login without brokers is a mistake, and not a way to do without Kafka', async () => {
  const flags = ['--database-url', 'postgres://127.0.0.1:1/none', '--kafka-tls', ...(await createIssuer()).flags];
  const { code, stderr } = await runDoorward(['serve', ...flags]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('--kafka-tls needs --kafka-brokers')]);
});
