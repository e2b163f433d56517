// Nothing of Doorward's waits for a lock without a limit on the server, and no revocation waits for the application.
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { Pool } from '../../src/admin/pool.ts';
import { visitPostgres } from '../../src/feed/visit.ts';
import { ApplicationDatabase } from '../../src/postgres/application/database.ts';
import { connect, PATIENT } from '../../src/postgres/connect.ts';
import { lockWaits, migratedDatabase, runSql } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startTcpProxy } from '../support/tcp-proxy.ts';

async function session(url: string, sql?: string) {
  const db = await connect(url, PATIENT);
  onTestFinished(() => db.close());
  if (sql) await db.query(sql);
  return db;
}

test('a snapshot and a lookup behind an open TRUNCATE leave no backend waiting, even over a silent link', async () => {
  const db = await migratedDatabase();
  const proxy = await startTcpProxy(Number(new URL(db.url).port));
  onTestFinished(proxy.stop);
  await db.commit("INSERT INTO doorward.users (id) VALUES ('u')");
  const { signal } = new AbortController();
  const visits = [await visitPostgres(db.sidecarUrl, signal), await visitPostgres(proxy.via(db.sidecarUrl), signal)];
  const lookups = new ApplicationDatabase(
    { url: db.url, timeoutMs: 3000, poolSize: 1, queueSize: 0 },
    pino({ enabled: false }),
  );
  onTestFinished(() => lookups.close());
  await session(db.writerUrl, 'BEGIN; TRUNCATE doorward.user_roles');

  const attempts = Promise.allSettled([
    ...visits.map((visit) => visit.readSnapshot(false).finally(visit.close)),
    lookups.select('select count(*) from doorward.user_roles', []),
  ]);
  await eventually(async () => (await lockWaits(db.url)) >= 2);
  proxy.silence();
  expect((await attempts).map(({ status }) => status)).toEqual(['rejected', 'rejected', 'rejected']);
  await eventually(async () => (await lockWaits(db.url)) === 0);
});

test('a wait that is given up names its cause, and a command that is ended leaves no backend waiting', async () => {
  const db = await migratedDatabase();
  await session(db.writerUrl, 'BEGIN; TRUNCATE doorward.user_roles');
  const hasty = await connect(db.writerUrl, { lockTimeoutMs: 50 });
  onTestFinished(() => hasty.close());
  await expect(hasty.query('TABLE doorward.user_roles')).rejects.toThrow('another transaction holds a lock');

  const patient = await connect(db.writerUrl, { ...PATIENT, lockTimeoutMs: 600_000 });
  patient.query('TABLE doorward.user_roles').catch(() => {});
  await eventually(async () => (await lockWaits(db.url)) === 1);
  await patient.close();
  await eventually(async () => (await lockWaits(db.url)) === 0);
});

test("commands and the admin have limits on the server, and an administrator's lower one stays", async () => {
  const db = await migratedDatabase();
  const SHOW = "SELECT current_setting('lock_timeout') AS lock, current_setting('statement_timeout') AS statement";
  const pool = new Pool(db.writerUrl);
  onTestFinished(() => pool.close());
  expect((await pool.use((own) => own.query(SHOW))).rows).toEqual([{ lock: '10s', statement: '2min' }]);
  expect(await db.sql(SHOW)).toEqual([{ lock: '30s', statement: '1h' }]);
  await runSql(db.url, `ALTER DATABASE ${new URL(db.url).pathname.slice(1)} SET statement_timeout = '90s'`);
  expect(await db.sql(SHOW)).toEqual([{ lock: '30s', statement: '90s' }]);
});

/** A writer that has changed the policy, and whose deferred foreign key will wait for `blocker` at its commit. */
async function writerBehindForeignKey(table: string) {
  const db = await migratedDatabase();
  await runSql(
    db.url,
    `CREATE TABLE teams (id int PRIMARY KEY); INSERT INTO teams VALUES (1);
     CREATE TABLE seats (team int REFERENCES teams DEFERRABLE INITIALLY DEFERRED);
     CREATE TABLE orders (team int);
     CREATE FUNCTION seat() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO seats VALUES (1); RETURN NULL; END';
     CREATE CONSTRAINT TRIGGER seat AFTER INSERT ON orders INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION seat();
     INSERT INTO doorward.users (id) VALUES ('leaver')`,
  );
  const blocker = await session(db.url, 'BEGIN; SELECT FROM teams FOR UPDATE');
  const writer = await session(
    db.url,
    `BEGIN; INSERT INTO doorward.users (id) VALUES ('new'); INSERT INTO ${table} VALUES (1)`,
  );
  return { db, blocker, writer };
}

const REVOKE = "UPDATE doorward.users SET disabled = true WHERE id = 'leaver'";

test.each(['seats', 'orders'])('a revocation passes a writer whose deferred foreign key waits (%s)', async (table) => {
  const { db, blocker, writer } = await writerBehindForeignKey(table);
  const committing = writer.query('COMMIT');
  await eventually(async () => (await lockWaits(db.url)) === 1);
  // By the very transaction that the writer waits for, which would otherwise be a deadlock.
  await blocker.query(
    `SET LOCAL lock_timeout = 1; ${REVOKE}; SELECT doorward.revision(); SET LOCAL lock_timeout = 0; COMMIT`,
  );
  await committing;
  const entries = await db.sql('SELECT entry FROM doorward.history ORDER BY revision');
  expect(entries.map(({ entry }) => entry)).toEqual(['leaver', 'leaver', 'new']);
});

test('a writer that has taken its revision early gives way instead', async () => {
  const { db, writer } = await writerBehindForeignKey('seats');
  await writer.query('SELECT doorward.revision()');
  expect((await writer.query('SHOW lock_timeout')).rows).toEqual([{ lock_timeout: '700ms' }]);
  await expect(writer.query('COMMIT')).rejects.toMatchObject({ code: '55P03' });
  expect(await db.commit(REVOKE)).toBe(2);
  const plain = await db.sql(
    "INSERT INTO doorward.users (id) VALUES ('x'); SELECT doorward.revision(); SHOW lock_timeout",
  );
  expect(plain).toEqual([{ lock_timeout: '30s' }]);
});
