import { readFileSync } from 'node:fs';
import { beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { runDoorward } from '../../dev/services/doorward.ts';
import { draftPolicy, parsePolicy } from '../../src/policy/file/parse.ts';
import { TABLES } from '../../src/policy/rows.ts';
import { toRows } from '../../src/policy/to-rows.ts';
import { applyDraft, type DraftOptions } from '../../src/postgres/apply/apply-draft.ts';
import { connect, PATIENT } from '../../src/postgres/connect.ts';
import { readLaterUses } from '../../src/postgres/first-release.ts';
import { withDatabase } from '../../src/postgres/schema.ts';
import { lockWaits, migratedDatabase, runSql, type TestDatabase } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { Replica } from './replica.ts';

const TENANTS = readFileSync('test/support/tenants.yaml', 'utf8').replace('version: 1', '');
const FIRST_TABLES = TABLES.slice(0, TABLES.indexOf('services'));
const [A, B] = ['a', 'b'].map((digit) => digit.repeat(64));
let database: TestDatabase;

const apply = (yaml: string, options: Partial<DraftOptions> = {}) =>
  withDatabase(database.writerUrl, PATIENT, (db) =>
    applyDraft(db, draftPolicy(`version: 1\n${yaml}`), { file: 'p.yaml', ...options }),
  );
const run = (sql: string) => database.sql(`SET search_path = doorward; ${sql}`);
const select = async (sql: string) =>
  (await run(`SELECT ${sql}`)).map((row) => Object.values(row).join(' ').trim()).sort();
const empty = () => run(TABLES.map((table) => `DELETE FROM ${table}`).join(';'));

beforeAll(async () => {
  database = await migratedDatabase();
});

beforeEach(async () => {
  await empty();
  await apply(TENANTS);
});

test('the tables hold what the file says, and an export applies as no change', async () => {
  const fromFile = new Replica();
  for (const put of toRows(parsePolicy(`version: 1\n${TENANTS}`).document)) fromFile.apply(put);
  // JSON is stored in a spelling of its own.
  const plain = ({ rows }) => rows.filter((row) => !/^(guards|\w+_attributes) /.test(row));
  const stored = (await Replica.load(database.sidecarUrl)).state();
  expect(plain(stored)).toEqual(plain(fromFile.state()));
  expect(
    await select("attributes ->> 'account' AS a, jsonb_typeof(attributes -> 'code') FROM user_attributes"),
  ).toEqual(['1790000000000000001 string']);
  expect(await apply(TENANTS, { prune: true })).toMatchObject({ counts: [], warnings: [] });

  const exported = await runDoorward(['export', '--database-url', database.writerUrl]);
  expect(exported).toMatchObject({ stderr: '', stdout: expect.stringContaining('email: u1@example.com') });
  await empty();
  await apply(exported.stdout.replace('version: 1', ''));
  expect((await Replica.load(database.sidecarUrl)).state().rows).toEqual(stored.rows);
  expect(await select('name, email FROM users')).toContain('First User u1@example.com');
});

test('an export keeps the workspace roles of someone unlisted, and says so', async () => {
  await run("INSERT INTO workspace_roles VALUES ('east', 'guest', 'reader')");
  const { stdout, stderr } = await runDoorward(['export', '--database-url', database.writerUrl]);
  expect(stdout).toContain('guest: { roles: [{ role: reader, workspace: east }] }');
  expect(parsePolicy(stdout).problems).toEqual([]);
  expect(stderr).toContain('not listed ("guest")');
});

test('names and emails are in the history and not in the feed, and stay when a file omits them', async () => {
  await apply('users: { u1: { name: Renamed } }');
  expect(await select("name, email FROM users WHERE id = 'u1'")).toEqual(['Renamed u1@example.com']);
  expect(
    await select(
      "before ->> 'name' AS a, after ->> 'name' AS b FROM history WHERE table_name = 'users' ORDER BY id DESC LIMIT 1",
    ),
  ).toEqual(['First User Renamed']);
  expect(await runSql(database.url, "SELECT FROM doorward.outbox WHERE changes ~ 'Renamed|First User|u1@'")).toEqual(
    [],
  );
  await apply('users: { u1: { email: null } }');
  expect(await select("name, email FROM users WHERE id = 'u1'")).toEqual(['Renamed']);
  const plan = await run(
    `SET enable_seqscan = off; EXPLAIN SELECT FROM users WHERE lower(name) COLLATE "C" LIKE 'ren%'`,
  );
  expect(JSON.stringify(plan)).toContain('users_by_name');
});

const mentions = async (name: string) =>
  (await Replica.load(database.url)).state().rows.filter((row) => row.includes(`"${name}"`)).length;

test.each([
  ['users', 'id', 'u1'],
  ['users', 'id', 'u2'],
  ['clients', 'id', 'job'],
  ['roles', 'name', 'reader'],
  ['roles', 'name', 'cashier'],
  ['roles', 'name', 'signer'],
  ['permissions', 'name', 'doc.sign'],
  ['permissions', 'name', 'account.edit'],
  ['workspaces', 'id', 'north'],
  ['groups', 'name', 'tellers'],
  ['services', 'name', 'app'],
])('renaming and deleting in %s (%s = %s) carry over, also through the feed', async (table, key, name) => {
  const follower = await Replica.load(database.url);
  const count = await mentions(name);
  await run(`UPDATE ${table} SET ${key} = 'renamed' WHERE ${key} = '${name}'`);
  expect([await mentions(name), await mentions('renamed')]).toEqual([0, count]);
  await run(`DELETE FROM ${table} WHERE ${key} = 'renamed'`);
  expect(await mentions('renamed')).toBe(0);
  await follower.follow(database.url);
  expect(follower.state()).toEqual((await Replica.load(database.url)).state());
});

test("a script may still truncate the first release's tables by name, and leaves no grant behind", async () => {
  const follower = await Replica.load(database.url);
  await run(`TRUNCATE ${FIRST_TABLES}`);
  await follower.follow(database.url);
  expect(follower.state()).toEqual((await Replica.load(database.url)).state());
  expect(follower.state().rows.filter((row) => !/^(service|groups|group_external)/.test(row))).toEqual([
    'group_members ["tellers","unlisted"]',
  ]);
});

test('deleting a role waits for a grant of it that is being made, and then takes it along', async () => {
  const granting = await connect(database.writerUrl, PATIENT);
  onTestFinished(() => granting.close());
  await granting.query("BEGIN; INSERT INTO doorward.workspace_roles VALUES ('north', 'late', 'cashier')");
  const deleting = run("DELETE FROM roles WHERE name = 'cashier'");
  await eventually(async () => (await lockWaits(database.writerUrl)) > 0);
  await granting.query('COMMIT');
  await deleting;
  expect(await mentions('late')).toBe(0);
});

test('what SQL refuses', async () => {
  const refused = {
    "INSERT INTO workspace_roles VALUES ('north', 'u1', 'nobody')": 'refers to "nobody", which is not in roles',
    "UPDATE group_roles SET role = 'nobody'": 'which is not in roles',
    "INSERT INTO user_timed_roles VALUES ('job', 'reader', now())": 'which is not in users',
    "INSERT INTO permission_scopes VALUES ('doc.sing', 'a')": 'which is not in permissions',
    "INSERT INTO permission_scopes VALUES ('doc.sign', 'a b')": 'one_oauth_scope',
    "UPDATE guards SET service = 'staf'": 'guard "payouts" refers to "staf", which is not in services',
    "DELETE FROM services WHERE name = 'staff'": 'which is not in services',
    'DELETE FROM resource_types': 'permission "doc.sign" refers to "doc", which is not in resource_types',
    "UPDATE permission_workspaces SET resource = 'docs'": 'which is not in resource_types',
    "INSERT INTO service_hosts VALUES ('Up.example.com', 'app')": 'host_in_lower_case',
    "INSERT INTO service_hosts VALUES ('staff.example.com', 'app')": 'duplicate key',
    [`INSERT INTO client_keys VALUES ('job', 'again', '${A}')`]: 'duplicate key',
    "INSERT INTO client_keys VALUES ('job', 'plain', 'dwk_key')": 'sha256_in_lower_case_hex',
    "UPDATE client_keys SET scopes = '{NULL}'": 'scopes_is_a_list',
    "INSERT INTO client_peers VALUES ('spiffe://example.com/*', 'job')": 'peer_is_a_spiffe_id',
    "UPDATE conditional_permissions SET condition = repeat('é', 1001)": 'condition_from_1_to_2000_bytes',
    "UPDATE user_attributes SET attributes = '[]'": 'attributes_is_an_object',
    [`UPDATE user_attributes SET attributes = '{"a": ${'['.repeat(8)}1${']'.repeat(8)}}'`]: 'attributes_at_most_8_deep',
    "UPDATE user_attributes SET attributes = jsonb_build_object('a', repeat('x', 16384))":
      'attributes_at_most_16_kilobytes',
  };
  for (const [sql, message] of Object.entries(refused)) await expect(run(sql), sql).rejects.toThrow(message);
});

test('the largest and deepest attributes that a file may have are stored', async () => {
  const withText = (length: number) =>
    `users: { u: { attributes: { a: ${'['.repeat(7)}1, 2${']'.repeat(7)}, b: ${'x'.repeat(length)} } } }`;
  await apply(withText(16_350));
  expect(await select("octet_length(attributes::text) FROM user_attributes WHERE user_id = 'u'")).toEqual(['16384']);
  await expect(apply(withText(16_351))).rejects.toThrow('p.yaml:2: users.u.attributes: may take at most 16 KB');
});

test('a named entry loses the grants, scopes and attributes that it omits', async () => {
  await apply(
    'users: { u1: {}, u2: {} }\npermissions: { doc.sign: {} }\nroles: { cashier: {} }\ngroups: { tellers: {} }',
  );
  expect(await select('user_id FROM workspace_roles')).toEqual(['job']);
  const tables = [
    'user_timed_roles',
    'user_attributes',
    'permission_scopes',
    'conditional_permissions',
    'group_members',
  ];
  for (const table of tables) expect(await select(`* FROM ${table}`), table).toEqual([]);
});

test('a partial file is checked against the stored services, routes, hosts, peers and keys', async () => {
  const refused = {
    'guards: { g: { route: /a, service: staf } }': 'did you mean "staff"?',
    'roles: { r: { permissions: [{ permission: account.edit, when: path.user == caller.id }] } }': 'there is {id}',
    'services: { other: { hosts: [staff.example.com] } }': 'is stored under "staff"',
    'clients: { other: { peers: ["spiffe://example.com/ns/pay/sa/job"] } }': 'is stored under "job"',
    [`clients: { other: { keys: { k: { sha256: ${A} } } } }`]: 'is stored under "job"',
  };
  for (const [yaml, message] of Object.entries(refused)) await expect(apply(yaml), yaml).rejects.toThrow(message);
  await expect(apply('services: { app: {} }', { prune: true, dryRun: true })).rejects.toThrow(
    'which is not in services',
  );
  await apply('services: { app: { hosts: [staff.example.com] }, staff: { hosts: [app.example.com] } }');
  expect(await select('* FROM service_hosts')).toEqual(['app.example.com staff', 'staff.example.com app']);
});

test('a key that a file omits stays, with a warning, unless it prunes and the client has "keys"', async () => {
  const keys = () => select('name, left(sha256, 1) FROM client_keys');
  const stays = [expect.stringContaining('does not list stay valid ("k1" of "job")')];
  expect((await apply('clients: { job: {} }', { prune: true })).warnings).toEqual(stays);
  expect((await apply('clients: { job: { keys: {} } }')).warnings).toEqual(stays);

  await apply(`clients: { job: { keys: { previous: { sha256: ${A} }, k1: { sha256: ${B} } } } }`);
  expect(await keys()).toEqual(['k1 b', 'previous a']);
  await apply(`clients: { job: { keys: { k1: { sha256: ${B} } } } }`, { prune: true });
  expect(await keys()).toEqual(['k1 b']);
  expect((await apply(TENANTS)).warnings).toEqual([
    expect.stringContaining('brings back API keys that had been revoked'),
  ]);
});

test('a change to a large group writes only the rows that changed', async () => {
  const members = Array.from({ length: 3000 }, (_, i) => `m${i}`);
  await apply(`groups: { all: { roles: [reader], members: [${members}] } }`);
  const { counts } = await apply(`groups: { all: { roles: [signer], members: [${members.slice(1)}] } }`);
  expect(counts).toEqual([
    { table: 'group_members', added: 0, changed: 0, removed: 1 },
    { table: 'group_roles', added: 1, changed: 0, removed: 1 },
  ]);
});

test("the first release's readers are refused while any later table has a row, and only then", async () => {
  const readAsFirstRelease = () => runSql(database.sidecarUrl, 'SELECT doorward.tuple(t) FROM doorward.permissions t');
  const uses = () => withDatabase(database.writerUrl, {}, readLaterUses);
  // A row in one of these needs a row in `services` or `groups`.
  const later = TABLES.slice(FIRST_TABLES.length).filter((table) => !/^(service|group)_/.test(table));
  expect(await uses()).toEqual([...later, 'require checks', 'rate checks']);
  for (const table of later) {
    await expect(readAsFirstRelease(), table).rejects.toThrow(`cannot read (${table}`);
    await run(`DELETE FROM ${table}`);
  }
  expect(await readAsFirstRelease()).toContainEqual({ tuple: ['doc.read', null, null] });
  await run(
    "INSERT INTO plans VALUES ('p'); UPDATE guards SET checks = '[]', plans = jsonb_build_object('p', checks - 0)",
  );
  expect(await uses()).toEqual(['rate checks']);
});
