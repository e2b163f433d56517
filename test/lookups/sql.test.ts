import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { sharedPostgres, sharedRedis } from '../support/shared.ts';
import { open, ROOM } from './open.ts';

let appDatabaseUrl: string;
let redisUrl: string;
let database: pg.Client;

beforeAll(async () => {
  appDatabaseUrl = await (await sharedPostgres()).createDatabase();
  redisUrl = (await sharedRedis()).url;
  database = new pg.Client(appDatabaseUrl);
  await database.connect();
  await database.query(`
    create table things (i int, u uuid, n numeric, t text, c char(4), d date, f float8);
    create table reports (id bigint, workspace bigint);
    create function add_thing() returns int language sql as 'insert into things default values returning 0';
    create function escape() returns int language plpgsql as $$ begin
      perform set_config('transaction_read_only', null, true);
      return add_thing();
    end $$`);
});
afterAll(() => database.end());

describe('quotas', () => {
  const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';

  test.each([
    ['i', '7', ' +07', '8'],
    ['u', UUID, UUID.toUpperCase().replaceAll('-', ''), UUID.replace('a', 'b')],
    ['n', '70', '70.00', '7'],
    ['n', '0.5', '5e-1', '0.05'],
    ['c', 'ab', 'ab  ', 'AB'],
    ['d', '2026-01-02', 'Jan 2 2026', '2026-02-01'],
    ['f', '0', '-0.0', '1'],
    ['t', '7', '7', '07'],
  ])('in column %s, "%s" and "%s" share a mark and "%s" does not', async (column, value, same, other) => {
    const { quota } = await open({ appDatabaseUrl, redisUrl });
    const sql = `select count(*) from things where ${column} = $1`;
    expect(await quota(sql, [value])).toEqual(ROOM);
    expect(await quota(sql, [same])).toEqual([{ count: 0, heldForMs: expect.any(Number) }]);
    expect(await quota(sql, [other])).toEqual(ROOM);
  });

  test.each([
    ['i', 'seven'],
    ['i', '99999999999'],
    ['u', 'seven'],
    ['d', '2026-13-45'],
  ])('a value that column %s rejects is invalid, and stays out of the detail', async (column, value) => {
    const { quota } = await open({ appDatabaseUrl });
    const answer = await quota(`select count(*) from things where ${column} = $1`, [value]);
    expect(answer.reason).toBe('invalid_parameter');
    expect(answer.detail).not.toContain(value);
  });

  test('a value stays a value, and the SQL may end in a semicolon or a comment', async () => {
    const { quota } = await open({ appDatabaseUrl });
    expect(await quota('select count(*) from things where t = $1;\n', ["' or ''='"])).toEqual(ROOM);
    expect(await quota('with x as (select 1) select count(*) - 1 from x -- none')).toEqual(ROOM);
  });

  test.each([
    ['select 0 where false', []],
    ['select null::int', []],
    ['select 0, 0', []],
    ['values (0), (0)', []],
    ['select -1', []],
    ['select 1 / 0', []],
    ['select count(*) from nowhere', []],
    ['select count(*) from things where i = $1', []],
    ['select count(*) from things', ['unused']],
  ])('"%s" with %j is an error in the policy', async (sql, params) => {
    const { quota } = await open({ appDatabaseUrl });
    expect(await quota(sql, params)).toMatchObject({ reason: 'internal_error' });
  });

  test('without Redis it warns, and the mark is kept in the process', async () => {
    const { quota, logged } = await open({ appDatabaseUrl });
    expect(logged.join()).toContain('exact for one sidecar only');
    const answers = await Promise.all(Array.from({ length: 50 }, () => quota('select 0', [], 10)));
    expect(answers.filter(([usage]) => !usage.heldForMs)).toHaveLength(10);
  });

  test('without a database the detail names the flag', async () => {
    const { quota } = await open({});
    expect(await quota('select 0')).toEqual({
      reason: 'dependency_unavailable',
      detail: expect.stringContaining('--app-database-url'),
    });
  });
});

describe('policy SQL', () => {
  test('cannot write, or leave its transaction', async () => {
    const { quota } = await open({ appDatabaseUrl, appDatabasePool: '1' });
    for (const sql of [
      'insert into things default values returning 0',
      'with x as (insert into things default values returning 0) select * from x',
      'select add_thing()',
      'commit; select add_thing()',
      'select 0) x; commit; select * from (select add_thing()',
      "select add_thing() from set_config('transaction_read_only', 'off', true)",
    ])
      expect(await quota(sql), sql).toMatchObject({ reason: 'internal_error' });
    // Before version 16, Postgres lets a function reset the setting; the rollback still undoes the write.
    await quota('select escape()');
    await quota("select 0 from set_config('search_path', 'nowhere', false)");
    expect(await quota('select count(*) from things')).toEqual(ROOM);
    expect((await database.query('table things')).rowCount).toBe(0);
  });

  test('is cancelled at the timeout, and its connection serves again', async () => {
    const { quota } = await open({ appDatabaseUrl, appDatabasePool: '1', lookupTimeout: '500ms' });
    expect(await quota('select 0 from pg_sleep(600)')).toMatchObject({ reason: 'dependency_unavailable' });
    await eventually(async () => expect(await quota('select 0', [], 99)).toEqual(ROOM));
    const sleeping = "select from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()";
    expect((await database.query(sleeping)).rowCount).toBe(0);
  });

  test('is refused once the pool and its queue are full', async () => {
    const { workspace } = await open({ appDatabaseUrl, appDatabasePool: '2', appDatabaseQueue: '3' });
    const ids = Array.from({ length: 8 }, (_, i) => String(i));
    const answers = await Promise.all(ids.map((id) => workspace('select pg_backend_pid() where $1::int >= 0', id, 0)));
    expect(answers.filter(({ detail }) => detail?.includes('too many'))).toHaveLength(3);
    expect(new Set(answers.flatMap((answer) => answer.workspace ?? [])).size).toBeLessThanOrEqual(2);
  });
});

describe('resources', () => {
  const REPORT = 'select workspace from reports where id = $1';
  const NEW_EACH_TIME = 'select random() where $1::int > 0';

  test('keep every digit, and an unknown one is soon asked for again', async () => {
    const { workspace } = await open({ appDatabaseUrl, redisUrl });
    expect(await workspace(REPORT, '1790000000000000001')).toEqual({ workspace: undefined });
    await database.query('insert into reports values (1790000000000000001, 1790000000000000003)');
    await eventually(async () => (await workspace(REPORT, '1790000000000000001')).workspace === '1790000000000000003', {
      timeout: 10_000,
    });
    expect(await workspace(REPORT, 'x')).toMatchObject({ reason: 'invalid_parameter' });
  });

  test('share one query among concurrent misses, and one cache among sidecars', async () => {
    const flags = { appDatabaseUrl, redisUrl, redisPrefix: `${appDatabaseUrl}:` };
    const [one, other] = [await open(flags), await open(flags)];
    await eventually(() => one.redis.status === 'ready' && other.redis.status === 'ready');
    const answers = await Promise.all(Array.from({ length: 20 }, () => one.workspace(NEW_EACH_TIME, '1')));
    expect(new Set(answers.map((answer) => answer.workspace)).size).toBe(1);
    await one.redis.ping();
    expect(await other.workspace(NEW_EACH_TIME, '1')).toEqual(answers[0]);
  });

  test.each([true, false])('are cached for cacheSeconds and no longer (Redis: %s)', async (shared) => {
    const { workspace } = await open({ appDatabaseUrl, ...(shared && { redisUrl }) });
    const first = await workspace(NEW_EACH_TIME, '1', 1);
    await eventually(async () => expect(await workspace(NEW_EACH_TIME, '1', 1)).not.toEqual(first));
    expect(await workspace(NEW_EACH_TIME, '1')).toEqual(await workspace(NEW_EACH_TIME, '1'));
    expect(await workspace(NEW_EACH_TIME, '1', 0)).not.toEqual(await workspace(NEW_EACH_TIME, '1', 0));
  });

  test('in two workspaces are an error', async () => {
    const { workspace } = await open({ appDatabaseUrl });
    expect(await workspace("values ($1), ('w2')", 'w1')).toMatchObject({ reason: 'internal_error' });
  });
});
