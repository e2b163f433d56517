import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { TABLES } from '../../src/policy/rows.ts';
import { COLUMNS } from '../../src/postgres/columns.ts';
import { connect, PATIENT } from '../../src/postgres/connect.ts';
import { loadPolicy } from '../../src/postgres/load-policy.ts';
import { migrate } from '../../src/postgres/schema.ts';
import { migratedDatabase, runSql } from '../support/database.ts';
import { sharedPostgres } from '../support/shared.ts';
import { startTcpProxy } from '../support/tcp-proxy.ts';
import { Replica } from './replica.ts';

async function migrateAt(url: string) {
  const db = await connect(url, PATIENT);
  return migrate(db).finally(() => db.close());
}

test('of concurrent migrations, one does the work; before it, readers say what to run', async () => {
  const url = await (await sharedPostgres()).createDatabase();
  await expect(loadPolicy(url)).rejects.toThrow('run `doorward migrate` first');
  const results = await Promise.all([url, url, url].map(migrateAt));
  expect(results.map(({ from, to }) => from === to).sort()).toEqual([false, true, true]);
  expect((await loadPolicy(url)).position.revision).toBe(0);
});

test('a user who only owns an empty schema can migrate, and one with no role is told so', async () => {
  const url = await (await sharedPostgres()).createDatabase();
  const name = new URL(url).pathname.slice(1);
  const as = (username: string) => Object.assign(new URL(url), { username }).href;
  await runSql(url, `CREATE USER ${name}; CREATE USER ${name}_other; CREATE SCHEMA doorward AUTHORIZATION ${name}`);
  await migrateAt(as(name));
  await runSql(as(name), "INSERT INTO doorward.memberships VALUES ('w', 'u', 1)");
  expect((await loadPolicy(as(name))).position.revision).toBe(1);
  await expect(loadPolicy(as(`${name}_other`))).rejects.toThrow('give it a role from sql/roles.sql');
});

test('a newer schema is refused', async () => {
  const { url } = await migratedDatabase();
  await runSql(url, 'INSERT INTO doorward.migrations VALUES (999)');
  await expect(migrateAt(url)).rejects.toThrow('upgrade Doorward');
  await expect(loadPolicy(url)).rejects.toThrow('upgrade Doorward');
});

test('the tables have the columns that the code expects', async () => {
  const rows = await (await migratedDatabase()).sql<{ name: string; columns: string[] }>(
    `SELECT table_name AS name, array_agg(column_name::text ORDER BY ordinal_position) AS columns
     FROM information_schema.columns WHERE table_schema = 'doorward' AND table_name = ANY ($1) GROUP BY 1`,
    [TABLES],
  );
  expect(Object.fromEntries(rows.map(({ name, columns }) => [name, columns]))).toEqual(COLUMNS);
});

test('a restored dump goes on from its revision, on a history of its own', async () => {
  const server = await sharedPostgres();
  const database = await migratedDatabase();
  await database.commit(
    "INSERT INTO doorward.guards VALUES ('g', 'GET /a', 's', '{/a/b}'); INSERT INTO doorward.public_routes VALUES ('/', 's')",
  );
  const copy = await server.createDatabase();
  execFileSync(server.psql, ['-v', 'ON_ERROR_STOP=1', copy], { input: execFileSync(server.pgDump, [database.url]) });
  const follower = await Replica.load(copy);
  expect(follower.state()).toEqual((await Replica.load(database.url)).state());
  for (const url of [copy, database.url]) await runSql(url, "INSERT INTO doorward.users VALUES ('u')");
  await follower.follow(copy);
  expect(follower.position.revision).toBe(2);
  expect(follower.position.tag).not.toBe((await Replica.load(database.url)).position.tag);
});

test('a link that goes silent hangs neither a query, nor connecting, nor closing', async () => {
  const server = await sharedPostgres();
  const proxy = await startTcpProxy(server.port);
  onTestFinished(() => proxy.stop());
  const open = () => connect(proxy.via(server.url), { timeoutMs: 2000 });
  const [busy, idle] = [await open(), await open()];
  proxy.silence();
  await Promise.all([
    expect(busy.query('SELECT 1')).rejects.toThrow('did not answer within 2000 ms'),
    expect(open()).rejects.toThrow('cannot connect to Postgres'),
    idle.close(),
  ]);
  expect(await Promise.all([busy.closed, idle.closed])).toEqual([expect.any(Error), expect.any(Error)]);
  await expect(busy.query('SELECT 1')).rejects.toThrow();
});
