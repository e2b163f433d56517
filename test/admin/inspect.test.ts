import { afterAll, beforeAll, expect, test } from 'vitest';
import { whoCan } from '../../src/explain/who-can.ts';
import { loadPolicy } from '../../src/postgres/load-policy.ts';
import { runSql } from '../support/database.ts';
import { type ExampleAdmin, tenantsAdmin } from './admin.ts';

let admin: ExampleAdmin;
beforeAll(async () => {
  admin = await tenantsAdmin();
  await admin.db.commit(`
    INSERT INTO doorward.permissions (name) VALUES ('board.use');
    INSERT INTO doorward.permission_routes VALUES ('board.use', '/boards/**');
    INSERT INTO doorward.roles VALUES ('member', false), ('root', true);
    INSERT INTO doorward.role_permissions VALUES ('member', 'board.use');
    INSERT INTO doorward.default_roles VALUES ('member');
    INSERT INTO doorward.users (id, name, disabled) VALUES ('u3', 'Åland Desk', false), ('u4', NULL, true);
    INSERT INTO doorward.user_roles VALUES ('u4', 'root');
    INSERT INTO doorward.user_timed_roles VALUES ('u3', 'signer', '2001-01-01');
    INSERT INTO doorward.workspace_roles VALUES ('south', 'u3', 'root'), ('south', 'u3', 'cashier'), ('south', 'guest', 'signer');
    INSERT INTO doorward.memberships VALUES ('north', 'u3', '2'), ('north', 'visitor', '1');
    INSERT INTO doorward.guards (name, route, checks)
    VALUES ('boards', 'PUT /boards/{id}', '[{"type": "workspace", "param": "path.id", "resource": "doc", "level": 2}]')`);
});
afterAll(() => admin.child.kill());

const post = async (path, body?) => (await admin.call('POST', path, body)).json;

const wholePolicy = () => loadPolicy(admin.db.writerUrl);

test('a person is found by name, email or id', async () => {
  for (const [q, id] of [
    ['first u', 'u1'],
    ['U1@EX', 'u1'],
    ['Desk', 'u3'],
    ['u4', 'u4'],
  ]) {
    expect((await admin.get(`/people?${new URLSearchParams({ q })}`)).items, q).toMatchObject([{ id }]);
  }
  expect((await admin.get('/people?q=%25')).items).toEqual([]);
  expect((await admin.get('/users?q=example.com')).items).toMatchObject([{ id: 'u1', value: { name: 'First User' } }]);
});

test('what a caller may do comes with each way in which they hold it', async () => {
  const waysOf = async (path) =>
    (await admin.get(`${path}/access`)).items.flatMap(({ permission, through }) =>
      through.items.map(({ until, ...way }) => [permission, ...Object.values(way)].join(' ')),
    );
  expect(await waysOf('/users/u1')).toEqual([
    'board.use member default',
    expect.stringMatching(/^doc.read (signer direct north reader|reader direct south)$/),
    expect.stringMatching(/^doc.read (signer direct north reader|reader direct south)$/),
    'doc.sign signer direct north',
  ]);
  expect(await waysOf('/users/unlisted')).toEqual([
    'account.edit cashier group tellers path.id == caller.id',
    'board.use member default',
    'doc.read reader group tellers north',
    'payout.make cashier group tellers body.amount <= caller.attributes.limit',
  ]);
  // An ended role gives nothing, and one in a workspace gives neither a super admin nor a permission that has none.
  expect(await admin.get('/users/u3/access')).toMatchObject({
    superAdmin: [],
    items: [{ permission: 'board.use' }],
    roles: { count: 4, items: expect.arrayContaining([expect.objectContaining({ role: 'signer', ended: true })]) },
    memberships: { items: [{ workspace: 'north', level: '2' }] },
  });
  expect(await waysOf('/clients/job')).not.toContain('board.use member default');
  expect((await admin.call('GET', '/users/job/access')).status).toBe(404);
});

test('"Who can?" finds, a page at a time, exactly those who pass on the whole policy', async () => {
  const policy = await wholePolicy();
  for (const question of [
    { method: 'GET', path: '/teams/north/docs/1' },
    { method: 'GET', path: '/teams/south/docs/1' },
    { method: 'POST', path: '/docs/d1/sign' },
    { method: 'PUT', path: '/accounts/u2' },
    { method: 'GET', path: '/boards/d1' },
    { method: 'PUT', path: '/boards/d1' },
    { method: 'GET', path: '/other', permission: 'doorward.admin' },
  ]) {
    const expected = (await whoCan(policy, question, {}, 100)).groups.filter(({ reason }) => reason === 'granted');
    const found = [];
    for (let after = ''; after !== null; ) {
      const { items, next } = await post(`/who-can?limit=3&after=${after}`, question);
      found.push(...items.flatMap(({ id, allowed }) => (allowed ? id : [])));
      after = next;
    }
    // Where every user can, those whom only a workspace or a group names are not counted out.
    const named = expected.flatMap(({ users, clients }) => [...users, ...clients]).sort();
    const everyone = question.path === '/boards/d1' && question.method === 'GET';
    expect(found, question.path).toEqual(everyone ? named.filter((id) => policy.users.get(id)) : named);
    expect(found).not.toEqual([]);
  }
  expect(await post('/who-can', { method: 'GET', path: '/boards/1' })).toMatchObject({
    everyone: 'users',
    roles: ['member'],
  });
  expect(await post('/who-can', { method: 'GET', path: '/teams/north/docs/1' })).toMatchObject({
    everyone: null,
    viaGroups: ['tellers'],
    items: expect.arrayContaining([expect.objectContaining({ id: 'u4', allowed: false, reason: 'account_disabled' })]),
  });
});

test('"Why?" takes hosts, groups, scopes and attributes into account', async () => {
  const payout = { method: 'POST', path: '/payouts', host: 'staff.example.com', claims: '{"amr": ["mfa"]}' };
  for (const [question, reason] of [
    [{ ...payout, user: 'u2', body: '{"amount": 100}' }, 'granted'],
    [{ ...payout, user: 'u2', body: '{"amount": 101}' }, 'no_permission'],
    [{ ...payout, user: 'u2', body: '{"amount": 1}', claims: '{"amr": []}' }, 'condition_failed'],
    [{ user: 'x', groups: ['/Tellers'], method: 'GET', path: '/teams/north/docs' }, 'granted'],
    [{ user: 'u1', method: 'POST', path: '/docs/d1/sign' }, 'insufficient_scope'],
    [{ user: 'u1', method: 'POST', path: '/docs/d1/sign', scopes: ['docs.sign'] }, 'granted'],
  ]) {
    expect((await post('/explain', question)).reason, JSON.stringify(question)).toBe(reason);
  }
});

test('a trial says who gains and who loses, and changes nothing', async () => {
  const trial = async (method, path, body?) =>
    (await admin.call(method, `${path}?dryRun=true&effect=true`, body, { etag: '*' })).json;
  const callersOf = ({ groups }) => groups.flatMap(({ callers }) => callers).sort();
  const { revision } = await admin.get('/fleet');
  const tellers = ['any user whose token has the group /Tellers', 'unlisted'];
  for (const [method, path, gained, lost] of [
    ['DELETE', '/roles/signer/permissions/doc.sign', [], ['First User (u1)', 'job (client)']],
    ['PUT', '/groups/tellers/members/u3', ['Åland Desk (u3)'], []],
    ['DELETE', '/groups/tellers/members/unlisted', [], ['unlisted']],
    ['DELETE', '/roles/reader', [], ['First User (u1)', 'guest', 'job (client)', 'u2', ...tellers]],
    ['PUT', '/users/u2/roles/member', [], []],
  ]) {
    const { effect } = await trial(method, path);
    expect([callersOf(effect.gained), callersOf(effect.lost), effect.everyone], path).toEqual([
      gained,
      lost.sort(),
      false,
    ]);
  }
  expect((await trial('PUT', '/defaultRoles', { defaultRoles: [] })).effect).toMatchObject({
    everyone: true,
    sampled: false,
  });
  expect((await trial('POST', '/public', { route: '/open' })).effect.everyone).toBe(true);
  expect((await admin.call('PUT', '/users/u2/roles/root?effect=true')).status).toBe(400);
  expect((await admin.get('/fleet')).revision).toBe(revision);

  await admin.db.commit("INSERT INTO doorward.group_members SELECT 'tellers', 'z' || n FROM generate_series(1, 300) n");
  expect((await trial('PUT', '/roles/cashier/permissions/doorward.read')).effect).toMatchObject({
    sampled: true,
    gained: { callers: 30 },
  });
});

const everyRow = async () => {
  const rows = [...(await wholePolicy()).rows()].flatMap(({ table, rows }) =>
    rows.map((row) => `${table} ${JSON.stringify(row)}`),
  );
  return [rows.sort(), await admin.db.sql('SELECT id, name, email FROM doorward.users ORDER BY id')];
};

test.each([
  "DELETE FROM doorward.users WHERE id IN ('u1', 'u2')",
  "UPDATE doorward.roles SET name = 'renamed' WHERE name = 'reader'",
  "DELETE FROM doorward.workspaces WHERE id = 'north'; DELETE FROM doorward.clients; TRUNCATE doorward.groups CASCADE",
  "INSERT INTO doorward.services VALUES ('new'); UPDATE doorward.service_hosts SET service = 'new'",
  `INSERT INTO doorward.plans VALUES ('p', 0, true); UPDATE doorward.users SET plan = 'p', name = 'a'; UPDATE doorward.users SET name = 'b';
   INSERT INTO doorward.workspace_roles VALUES ('east', 'u1', 'reader')`,
])('a revert puts every row back: %s', async (sql) => {
  const before = await everyRow();
  const revision = await admin.db.commit(sql);
  expect(await post(`/revisions/${revision}/revert`)).toMatchObject({ revision: revision + 1 });
  expect(await everyRow()).toEqual(before);
});

test('a revert keeps later changes to other columns, and is refused with the cause if it would undo one', async () => {
  const revert = (revision) => post(`/revisions/${revision}/revert`);
  const disabling = await admin.db.commit("UPDATE doorward.users SET disabled = true WHERE id = 'u1'");
  const naming = await admin.db.commit("UPDATE doorward.users SET name = 'A' WHERE id = 'u1'");
  expect((await revert(disabling)).warnings).toEqual([expect.stringContaining('lifts a revocation')]);
  expect(await admin.get('/users/u1')).toMatchObject({ name: 'A', disabled: false });
  const renaming = await admin.db.commit("UPDATE doorward.users SET name = 'B' WHERE id = 'u1'");
  const adding = await admin.db.commit("INSERT INTO doorward.roles VALUES ('new')");
  const granting = await admin.db.commit("INSERT INTO doorward.user_roles VALUES ('u1', 'new')");
  expect((await revert(naming)).message).toContain(`revision ${renaming}, by writer, wrote the row users ["u1"] since`);
  expect((await revert(adding)).message).toContain(
    `revision ${granting}, by writer, wrote the row user_roles ["u1","new"]`,
  );
  expect((await admin.get('/users/u1')).roles).toEqual(['new']);

  const taking = await admin.db.commit("DELETE FROM doorward.user_roles WHERE role = 'new'");
  await admin.db.commit("DELETE FROM doorward.roles WHERE name = 'new'");
  expect(await revert(taking)).toMatchObject({ code: 'conflict', message: expect.stringContaining('roles ["new"]') });
  await runSql(admin.db.url, 'DELETE FROM doorward.history_rows');
  for (const revision of [renaming, 9999, 'x']) expect((await revert(revision)).code).toBe('not_found');
});
