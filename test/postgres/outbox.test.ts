import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/postgres/connect.ts';
import { OUTBOX_CHANNEL, PrunedError, pruneOutbox, readHead, readOutbox, readTag } from '../../src/postgres/outbox.ts';
import { migratedDatabase, runSql, type TestDatabase } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { Replica } from './replica.ts';

let database: TestDatabase;
let replica: Replica;

beforeEach(async () => {
  database = await migratedDatabase();
  replica = await Replica.load(database.sidecarUrl);
  await database.commit(`
    SET search_path = doorward;
    INSERT INTO roles VALUES ('r1'), ('r2'); INSERT INTO plans VALUES ('p');
    INSERT INTO users VALUES ('a', 'p', '2030-01-01 00:00:00.0019+00'), ('b', NULL, NULL);
    INSERT INTO user_roles VALUES ('a', 'r1'), ('b', 'r2');
    INSERT INTO memberships VALUES ('w', 'a', 1), ('w', 'b', 2)`);
});

async function open(url: string) {
  const db = await connect(url, { timeoutMs: 60_000 });
  onTestFinished(() => db.close());
  await db.query('SET search_path = doorward');
  return db;
}

async function expectStreamToEqualSnapshot() {
  await replica.follow(database.sidecarUrl);
  expect(replica.state()).toEqual((await Replica.load(database.sidecarUrl)).state());
}

test('rows arrive in the layout of Rows', async () => {
  await database.commit(`INSERT INTO doorward.guards VALUES
    ('g', 'GET /a', NULL, '{/a/b}', '[{"values": [1790000000000000001]}]', '{"p": []}')`);
  await expectStreamToEqualSnapshot();
  expect(replica.state().rows).toEqual(
    expect.arrayContaining([
      'users ["a","p",1893456000001,false,null]',
      'memberships ["w","a","1"]',
      'workspaces ["w"]',
      String.raw`guards ["g","GET /a",null,["/a/b"],"[{\"values\": [1790000000000000001]}]","{\"p\": []}"]`,
    ]),
  );
});

test.each([
  ['a cascading delete', "DELETE FROM users WHERE id = 'a'"],
  [
    'a cascading rename',
    "UPDATE roles SET name = name || 'x'; UPDATE plans SET name = 'q'; UPDATE workspaces SET id = 'v'",
  ],
  [
    'a swap of keys',
    "UPDATE users SET id = 't' WHERE id = 'a'; UPDATE users SET id = 'a' WHERE id = 'b'; UPDATE users SET id = 'b' WHERE id = 't'",
  ],
  ['a shift of keys in one statement', "UPDATE users SET id = CASE id WHEN 'a' THEN 'z' ELSE 'a' END"],
  ['a delete and an insert', "DELETE FROM user_roles; INSERT INTO user_roles VALUES ('a', 'r1')"],
  [
    'a delete and an insert in one statement',
    'WITH gone AS (DELETE FROM user_roles RETURNING *) INSERT INTO user_roles SELECT * FROM gone',
  ],
  ['an upsert', "INSERT INTO users VALUES ('a'), ('c') ON CONFLICT (id) DO UPDATE SET disabled = true"],
  ['a truncate', "TRUNCATE users CASCADE; INSERT INTO users VALUES ('a')"],
  ['a truncate of several tables', 'TRUNCATE workspaces, memberships, resources'],
  ['a savepoint', "SAVEPOINT s; DELETE FROM users; ROLLBACK TO s; INSERT INTO users VALUES ('c')"],
  [
    'immediate constraints',
    "SET CONSTRAINTS ALL IMMEDIATE; INSERT INTO users VALUES ('c'); TRUNCATE user_roles; DELETE FROM roles",
  ],
  [
    'a revision taken inside a savepoint',
    "INSERT INTO users VALUES ('c'); SAVEPOINT s; SET CONSTRAINTS ALL IMMEDIATE; ROLLBACK TO s",
  ],
  [
    'writes after asking for the revision',
    "INSERT INTO users VALUES ('c'); SELECT revision(); RESET ALL; DELETE FROM doorward.users",
  ],
  ['many statements', 'DO $$ BEGIN FOR i IN 1..500 LOOP INSERT INTO users VALUES (i); END LOOP; END $$'],
])('%s is one revision, and the stream equals the snapshot', async (_, sql) => {
  await database.sql(`BEGIN; SET search_path = doorward; ${sql}; COMMIT`);
  await expectStreamToEqualSnapshot();
  expect(replica.position.revision).toBe(2);
});

test('a replica session is published too', async () => {
  await runSql(
    database.url,
    'SET session_replication_role = replica; DELETE FROM doorward.users; TRUNCATE doorward.user_roles',
  );
  await expectStreamToEqualSnapshot();
  expect(replica.position.revision).toBe(2);
});

test("another trigger's write to the same row wins in the stream as it does in the table", async () => {
  await runSql(
    database.url,
    `CREATE FUNCTION lock_out() RETURNS trigger LANGUAGE plpgsql AS
       'BEGIN UPDATE doorward.users SET disabled = true WHERE id = NEW.id; RETURN NULL; END';
     CREATE TRIGGER lock_out AFTER INSERT ON doorward.users FOR EACH ROW EXECUTE FUNCTION lock_out()`,
  );
  await database.commit("INSERT INTO doorward.users VALUES ('c')");
  await expectStreamToEqualSnapshot();
  expect(replica.state().rows).toContain('users ["c",null,null,true,null]');
});

test('a transaction that changes nothing makes no revision', async () => {
  await database.sql('BEGIN; DELETE FROM doorward.users; SELECT doorward.revision(); ROLLBACK');
  const revision = await database.commit(`
    BEGIN; SET search_path = doorward; UPDATE users SET disabled = false; DELETE FROM users WHERE false; TRUNCATE guards;
    INSERT INTO users VALUES ('a') ON CONFLICT DO NOTHING; SAVEPOINT s; DELETE FROM users; ROLLBACK TO s; COMMIT`);
  expect(revision).toBe(1);
});

test('revisions follow commit order, an open writer blocks no other, and each commit notifies', async () => {
  const [slow, relay] = [await open(database.writerUrl), await open(database.relayUrl)];
  const notified: string[] = [];
  await relay.listen(OUTBOX_CHANNEL, (payload) => notified.push(payload));
  await slow.query("BEGIN; INSERT INTO users VALUES ('slow')");
  expect(await database.commit("INSERT INTO doorward.users VALUES ('quick')")).toBe(2);
  expect((await slow.query('SELECT revision()')).rows).toEqual([{ revision: '3' }]);
  await slow.query('COMMIT');
  await eventually(() => expect(notified).toEqual(['2', '3']));
  await expectStreamToEqualSnapshot();
});

test('a repeatable-read writer gets 40001 when another has committed, even for a truncate of rows it cannot see', async () => {
  const db = await open(database.writerUrl);
  await db.query('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  await database.commit("INSERT INTO doorward.default_roles VALUES ('r1')");
  await expect(db.query('TRUNCATE default_roles; COMMIT')).rejects.toMatchObject({ code: '40001' });
});

test('a snapshot that waits for a truncate sees its revision', async () => {
  const db = await open(database.writerUrl);
  await db.query('BEGIN; TRUNCATE user_roles');
  const loading = Replica.load(database.sidecarUrl);
  await eventually(async () =>
    expect(
      await database.sql("SELECT FROM pg_locks WHERE NOT granted AND relation = 'doorward.user_roles'::regclass"),
    ).toHaveLength(1),
  );
  await db.query('COMMIT');
  await replica.follow(database.sidecarUrl);
  expect((await loading).state()).toEqual(replica.state());
});

test('100,000 rows are one revision, read in bounded parts and batches', async () => {
  await database.commit("INSERT INTO doorward.users SELECT 'user-' || i FROM generate_series(1, 100000) i");
  const batches: number[][] = [];
  for await (const batch of readOutbox(await open(database.relayUrl), 1, 2))
    batches.push(batch.map((part) => part.changes.length));
  expect(batches.length).toBeGreaterThan(2);
  expect(Math.max(...batches.flat())).toBeLessThan(66_000);
  await expectStreamToEqualSnapshot();
  expect(replica.rows.size).toBe(100_010);
});

test('pruning takes whole old revisions, and leaves tags and history', async () => {
  const relay = await open(database.relayUrl);
  const first = await readHead(relay);
  expect(Math.abs(first.time - Date.now())).toBeLessThan(30_000);
  await database.commit("SET LOCAL doorward.actor = 'ops'; UPDATE doorward.users SET disabled = true WHERE id = 'b'");
  expect(await pruneOutbox(relay, 3_600_000)).toBe(0);
  expect(await pruneOutbox(relay, 0, 1)).toBe(1);
  await expect(replica.follow(database.sidecarUrl)).rejects.toThrow(PrunedError);
  expect((await readOutbox(relay, 1, 2).next()).value).toMatchObject([
    { revision: 2, previousTag: first.tag, format: 1 },
  ]);
  expect([await readTag(relay, 1), await readTag(relay, 3)]).toEqual([first.tag, undefined]);
  expect(
    await database.sql("SELECT * FROM doorward.history WHERE table_name = 'users' AND entry = 'b' ORDER BY id"),
  ).toMatchObject([
    {
      revision: '1',
      actor: 'writer',
      before: null,
      after: { id: 'b', disabled: false },
      committed_at: expect.any(Date),
    },
    { revision: '2', actor: 'ops', database_user: 'writer', before: { disabled: false }, after: { disabled: true } },
  ]);
});
