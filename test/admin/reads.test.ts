import { afterAll, beforeAll, expect, test } from 'vitest';
import { runSql } from '../support/database.ts';
import { type ExampleAdmin, exampleAdmin } from './admin.ts';

let admin: ExampleAdmin;
beforeAll(async () => {
  admin = await exampleAdmin();
});
afterAll(() => admin.child.kill());

async function all(path: string) {
  const items = [];
  for (let after = ''; ; ) {
    const page = await admin.get(path + after);
    items.push(...page.items);
    if (page.next === null) return items;
    after = `&after=${encodeURIComponent(page.next)}`;
  }
}
const ids = async (path: string) => (await all(path)).map(({ id }) => id);
const why = async (question) => (await admin.call('POST', '/explain', question)).json;

test('pages give each item once, in order, with searches and filters', async () => {
  await admin.db.commit(`
    INSERT INTO doorward.users (id) SELECT 'Bulk' || n FROM generate_series(1, 230) n;
    INSERT INTO doorward.memberships SELECT 'big', 'Bulk' || n, '1' FROM generate_series(1, 230) n;
    INSERT INTO doorward.public_routes VALUES ('GET /prices', ''), ('GET /prices', 'mall')`);
  const bulk = Array.from({ length: 230 }, (_, i) => `Bulk${i + 1}`).sort();
  expect(await ids('/users?prefix=Bulk&limit=46')).toEqual(bulk);
  expect(await ids('/workspaces/big/members?limit=100')).toEqual(bulk);
  expect(await ids('/users?q=LK22&limit=4')).toEqual(bulk.filter((id) => id.startsWith('Bulk22')));
  expect(await ids('/users?q=%25')).toEqual([]);
  expect(await ids('/users?role=editor&disabled=false&limit=1')).toEqual(['u2', 'u3']);
  expect(await ids('/users?role=editor&q=3')).toEqual(['u3']);
  expect(await ids('/roles?permission=user.read')).toEqual(['reader']);
  expect(await ids('/workspaces?member=u2&limit=1')).toEqual(['w1', 'w2']);
  expect(await ids('/users?plan=advanced')).toEqual(['u3']);
  expect(await ids('/permissions?q=/blog/&limit=2')).toEqual(['user.delete', 'user.read', 'user.write']);
  expect(await ids('/guards?q=/charts&limit=1')).toEqual(['create-chart', 'delete-chart']);
  expect((await all('/public?q=PRICES&limit=1')).map(({ service }) => service)).toEqual([undefined, 'mall', 'shop']);
});

test('the matrix tells what a role holds itself from what it inherits', async () => {
  const { roles, permissions, cells } = await admin.get('/matrix?role=editor&permission=user.');
  expect([roles.items.length, permissions.items.length]).toEqual([1, 3]);
  expect(cells).toEqual([
    { role: 'editor', permission: 'user.read', direct: false, via: 'reader' },
    { role: 'editor', permission: 'user.write', direct: true, via: null },
  ]);
  expect((await admin.get('/matrix?roleAfter=lead&roleLimit=1')).roles).toEqual({
    items: [{ id: 'member', superAdmin: false, isDefault: true }],
    next: 'member',
  });
});

test('history names who changed what, plain SQL included, and outlives the outbox', async () => {
  const token = await admin.issuer.sign({ sub: 'ada' });
  const { revision } = (await admin.call('PUT', '/users/u1/roles/auditor', undefined, { token })).json;
  await admin.db.commit("UPDATE doorward.users SET plan = 'advanced' WHERE id = 'u1'");
  await runSql(admin.db.url, 'DELETE FROM doorward.outbox');
  const expected = [
    { revision: revision + 1, actor: 'writer', table: 'users', before: { plan: null }, after: { plan: 'advanced' } },
    { revision, actor: 'ada', databaseUser: 'writer', before: null, after: { user_id: 'u1', role: 'auditor' } },
  ];
  const rows = await all('/history?entry=u1&limit=1');
  expect(rows.slice(0, 2)).toMatchObject(expected);
  expect(Math.abs(Date.parse(rows[0].committedAt) - Date.now())).toBeLessThan(60_000);
  expect(await all('/history?actor=ada')).toMatchObject([expected[1]]);
  expect(await all(`/history?revision=${revision + 1}`)).toMatchObject([expected[0]]);
  const revisions = await all('/revisions?limit=2');
  expect(revisions.map((item) => item.revision)).toEqual(revisions.map((_, i) => revision + 1 - i));
  expect(revisions[1]).toMatchObject({ actor: 'ada', count: 1, rows: [{ table: 'user_roles', entry: 'u1' }] });
});

test('every mix of filters pages through the same rows as the history view holds', async () => {
  for (const [i, actor] of ['one', 'two', 'one', 'one', 'two'].entries()) {
    await admin.db.commit(`SET LOCAL doorward.actor = '${actor}';
      INSERT INTO doorward.memberships SELECT 'h' || n % 2, 'm${i}-' || n, '1' FROM generate_series(0, ${i}) n`);
  }
  const [{ revision }] = await admin.db.sql('SELECT doorward.revision() - 1 AS revision');
  const filters = [
    ['actor=one', "actor = 'one'"],
    ['entry=h0', "entry = 'h0'"],
    ['table=memberships', "table_name = 'memberships'"],
    [`revision=${revision}`, `revision = ${revision}`],
  ];
  for (let mix = 1; mix < 2 ** filters.length; mix++) {
    const chosen = filters.filter((_, i) => mix & (1 << i));
    const [query, where] = [chosen.map(([own]) => own).join('&'), chosen.map(([, sql]) => sql).join(' AND ')];
    const expected = await admin.db.sql(`SELECT after FROM doorward.history WHERE ${where} ORDER BY id DESC`);
    expect(expected.length, query).toBeGreaterThan(1);
    expect(await all(`/history?${query}&limit=${mix === 4 ? 50 : 2}`), query).toMatchObject(expected);
  }
});

test('an explanation is made at the newest revision, however the policy got there', async () => {
  const question = { user: 'u1', method: 'delete', path: '/charts/17' };
  expect(await why({ user: 'u1', method: 'POST', path: '/blog/user' })).toMatchObject({
    reason: 'no_permission',
    missing: { permissions: ['user.write'], roles: ['editor'] },
  });
  const steps = [
    ["UPDATE doorward.memberships SET level = 'admin' WHERE user_id = 'u1'", 'granted'],
    ["UPDATE doorward.resources SET id = '18' WHERE id = '17'", 'workspace_denied'],
    ['TRUNCATE doorward.guards', 'granted'],
    ["UPDATE doorward.roles SET name = 'renamed' WHERE name = 'reader'", 'granted'],
    ["DELETE FROM doorward.permissions WHERE name = 'chart.use'", 'no_permission'],
    [
      "INSERT INTO doorward.levels SELECT 'l' || n, 1 FROM generate_series(1, 21000) n; UPDATE doorward.users SET disabled = true",
      'account_disabled',
    ],
  ];
  expect(await why(question)).toMatchObject({ reason: 'workspace_denied', guard: 'delete-chart' });
  for (const [sql, reason] of steps) {
    const revision = await admin.db.commit(sql);
    expect(await why(question), sql).toMatchObject({ reason, revision });
  }
  await admin.db.commit('UPDATE doorward.users SET disabled = false');
  await runSql(admin.db.url, 'DELETE FROM doorward.history_rows');
  expect((await why(question)).reason).toBe('no_permission');
  expect((await why({ method: 'GET', path: '/me', claims: '[1]' })).problems).toMatchObject([{ path: 'claims' }]);
});

test('with no Redis, the fleet says what it needs', async () => {
  expect(await admin.get('/fleet')).toMatchObject({
    sidecars: [],
    unavailable: expect.stringContaining('--redis-url'),
  });
});
