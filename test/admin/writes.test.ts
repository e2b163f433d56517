import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect } from '../../src/postgres/connect.ts';
import { lockWaits } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { type ExampleAdmin, exampleAdmin } from './admin.ts';

let admin: ExampleAdmin;
beforeAll(async () => {
  admin = await exampleAdmin();
});
afterAll(() => admin.child.kill());

const head = async () => Number((await admin.db.sql('SELECT doorward.revision()'))[0].revision);
const ANY = { etag: '*' };

const guard = {
  route: 'POST /things/{id}',
  except: ['POST /things/drafts'],
  checks: [{ type: 'workspace', param: 'path.id', level: 'editor' }],
  plans: { novice: [{ type: 'quota', limit: 3, sql: 'select $1', params: ['userId'] }] },
};
const user = {
  roles: ['reader'],
  plan: 'advanced',
  planExpiresAt: '2030-01-02T03:04:05Z',
  disabled: true,
  tokensValidAfter: null,
};

test.each([
  ['/permissions/p', { routes: ['GET /p'], service: 'shop', description: 'd' }, { routes: [] }],
  [
    '/roles/r',
    { permissions: ['user.read'], inherits: ['member'], superAdmin: false },
    { permissions: [], inherits: [], superAdmin: true },
  ],
  ['/users/u', user, { ...user, plan: null, disabled: false }],
  [
    '/clients/c',
    { roles: ['reader'], disabled: true, subjectless: true },
    { roles: [], disabled: false, subjectless: false },
  ],
  ['/levels/owner', { rank: 9 }, { rank: 8 }],
  ['/resources/doc', { sql: 'select w from docs where id = $1', cacheSeconds: 5 }, {}],
  ['/guards/g', guard, { route: '/g', except: [], checks: [{ type: 'deny' }] }],
  ['/workspaces/w1/members/m', { level: 'viewer' }, { level: '7' }],
  ['/resources/chart/ids/007', { workspace: 'w1' }, { workspace: 'w2' }],
])(
  '%s is created, read, replaced and deleted, one revision each, and no update is lost',
  async (path, first, second) => {
    const start = await head();
    const created = await admin.call('PUT', path, first);
    expect(created).toMatchObject({ status: 201, json: { revision: start + 1 } });
    const { json, etag } = await admin.call('GET', path);
    expect([json, etag]).toEqual([first, created.etag]);
    expect((await admin.call('PUT', path, json, { etag: `W/${etag}` })).json).toMatchObject({
      revision: start + 1,
      changes: [],
    });

    expect((await admin.call('PUT', path, second)).status).toBe(428);
    expect((await admin.call('PUT', path, second, { headers: { 'if-none-match': '*' } })).status).toBe(412);
    const replaced = await admin.call('PUT', path, second, { etag });
    expect(replaced).toMatchObject({ status: 200, json: { revision: start + 2 } });
    expect((await admin.call('PUT', path, first, { etag })).status).toBe(412);
    expect((await admin.call('DELETE', path, undefined, { etag })).status).toBe(412);
    expect(await admin.get(path)).toEqual(second);

    expect((await admin.call('DELETE', path, undefined, { etag: replaced.etag })).json.revision).toBe(start + 3);
    expect((await admin.call('GET', path)).status).toBe(404);
    expect((await admin.call('PUT', path, first, { etag: replaced.etag })).status).toBe(412);
  },
);

test('of many writers at once, one wins', async () => {
  const race = async (path, bodyOf, sent?) =>
    (await Promise.all(Array.from({ length: 12 }, (_, i) => admin.call('PUT', path, bodyOf(i), sent))))
      .map(({ status }) => status)
      .sort();
  expect(await race('/permissions/raced', (i) => ({ routes: [`/a${i}`] }))).toEqual([201, ...Array(11).fill(428)]);
  for (const [path, bodyOf] of [
    ['/permissions/raced', (i) => ({ routes: [`/b${i}`] })],
    ['/workspaces/w2/members/u2', (i) => ({ level: 10 + i })],
    ['/plans', (i) => ({ plans: ['novice', 'intermediate', 'advanced', `p${i}`] })],
  ]) {
    const { etag } = await admin.call('GET', path);
    expect(await race(path, bodyOf, { etag }), path).toEqual([200, ...Array(11).fill(412)]);
  }
});

test.each([
  "DELETE FROM doorward.user_roles WHERE user_id = 'u3' AND role = 'editor'",
  "INSERT INTO doorward.user_roles VALUES ('u3', 'member')",
])('a write waits for SQL that is under way, and then sees it: %s', async (sql) => {
  const { json, etag } = await admin.call('GET', '/users/u3');
  const other = await connect(admin.db.writerUrl);
  await other.query(`BEGIN; ${sql}`);
  const write = admin.call('PUT', '/users/u3', { ...json, plan: 'novice' }, { etag });
  await eventually(async () => (await lockWaits(admin.db.url)) > 0);
  await other.query('COMMIT').finally(() => other.close());
  expect((await write).status).toBe(412);
});

test('no omission undoes a revocation, and a deletion that would is warned of', async () => {
  await admin.call('PUT', '/users/u4', { roles: ['reader'] }, ANY);
  await admin.call('PUT', '/clients/old-mobile-app', {}, ANY);
  await admin.call('PATCH', '/users/u5', { plan: 'advanced' }, ANY);
  expect(await admin.get('/users/u4')).toMatchObject({ roles: ['reader'], disabled: true });
  expect(await admin.get('/clients/old-mobile-app')).toMatchObject({ disabled: true });
  expect(await admin.get('/users/u5')).toMatchObject({
    roles: ['root'],
    plan: 'advanced',
    tokensValidAfter: '2026-01-01T00:00:00Z',
  });
  await admin.call('PATCH', '/permissions/order.manage', { service: null }, ANY);
  expect(await admin.get('/permissions/order.manage')).toEqual({ routes: ['/order/**'] });
  expect((await admin.call('DELETE', '/users/u4?dryRun=true', undefined, ANY)).json.warnings).toEqual([
    expect.stringContaining('accepted again'),
  ]);
});

test('writing a workspace or a resource type leaves its members and ids alone', async () => {
  expect((await admin.call('PUT', '/workspaces/w1', {}, ANY)).json.changes).toEqual([]);
  expect((await admin.call('PUT', '/resources/chart', {}, ANY)).json.changes).toEqual([]);
});

test('a dry run counts the cascade and changes nothing, and a misspelt one does not run', async () => {
  const start = await head();
  const { json } = await admin.call('DELETE', '/roles/editor?dryRun=true', undefined, ANY);
  expect(json.revision).toBeNull();
  expect(json.changes).toContainEqual({ table: 'role_permissions', added: 0, changed: 0, removed: 2 });
  for (const query of ['dryrun=true', 'dryRun=yes', 'dryRun=true&dryRun=false']) {
    expect((await admin.call('DELETE', `/roles/editor?${query}`, undefined, ANY)).status).toBe(400);
  }
  expect(await head()).toBe(start);
});

test('it refuses what validate refuses, with every problem at once', async () => {
  const start = await head();
  const { json } = await admin.call('PUT', '/users/x', { roles: ['nope'], plan: 'gold', disabeld: true });
  expect(json.problems.map(({ path }) => path).sort()).toEqual([
    'users.x.disabeld',
    'users.x.plan',
    'users.x.roles[0]',
  ]);
  const cases = [
    ['PUT', '/roles/reader', { inherits: ['editor'] }, 422, 'cycle'],
    ['PUT', '/permissions/user.read', { routes: ['GTE /a'] }, 422, 'not an HTTP method'],
    ['PUT', '/permissions/user.read', { description: 'a\0b' }, 422, 'NUL'],
    [
      'PUT',
      '/guards/read-report',
      { route: '/a', checks: [{ type: 'workspace', param: 'path.id', level: 1 }] },
      422,
      'no variable',
    ],
    ['PUT', '/users/u1', { planExpiresAt: '01/02/2030' }, 422, 'ambiguous'],
    ['PUT', '/workspaces/w1', { members: {} }, 422, 'not a known key'],
    ['PUT', '/workspaces/w1/members/u1', { level: 'boss' }, 422, 'not defined'],
    ['PUT', '/workspaces/nope/members/u1', { level: 1 }, 404, 'no workspace'],
    ['PUT', '/resources/chart', { sql: 'select $1' }, 422, 'both sql and ids'],
    ['PUT', '/defaultRoles', { defaultRoles: ['nope'] }, 422, 'not defined'],
    ['PUT', '/defaultRoles', { defaultRoles: [], users: {} }, 422, 'not a known key'],
    ['PUT', '/plans', { plans: ['novice'] }, 409, 'move its users'],
    ['PATCH', '/roles/reader', { superadmin: null }, 422, 'not a known key'],
    ['DELETE', '/levels/admin', undefined, 409, 'not in levels'],
    ['POST', '/public', { route: 'prices' }, 422, 'not a route'],
    ['POST', '/users/nightly-export/revoke-tokens', undefined, 422, 'both a user and a client'],
    ['POST', '/users/a%0Ab/revoke-tokens', undefined, 422, 'control characters'],
    ['PUT', '/users/u1/roles/nope', undefined, 404, 'no role'],
    ['GET', '/users/100%', undefined, 400, 'percent'],
    ['GET', '/users?q=%00', undefined, 400, 'NUL'],
    ['GET', '/users?limit=1001', undefined, 400, '1 to 1000'],
  ];
  for (const [method, path, body, status, message] of cases) {
    expect(await admin.call(method, path, body, ANY), path).toMatchObject({
      status,
      json: { message: expect.stringContaining(message) },
    });
  }
  const deep = `{"roles":${'['.repeat(50_000)}${']'.repeat(50_000)}}`;
  for (const [body, status] of [
    ['', 400],
    ['roles: []', 400],
    ['[]', 400],
    ['{"disabled":true,"disabled":false}', 422],
    [deep, 422],
  ]) {
    expect((await admin.call('PUT', '/users/x', undefined, { body })).status, body.slice(0, 40)).toBe(status);
  }
  const headers = { 'content-length': '5000000' };
  expect((await admin.call('PUT', '/users/x', undefined, { body: '{', headers })).status).toBe(413);
  expect(await head()).toBe(start);
});

test.each([
  'a/b',
  '100%',
  '%2F',
  '..',
  '-',
  '<img src=x>',
  "o'; --",
  '__proto__',
  '007',
  '1790000000000000001',
  'a+b ?&#=',
  '张三😀',
  'null',
  '{a,"b"}\\',
])('the id %s stays intact', async (id) => {
  const [part, query] = [encodeURIComponent(id), (name) => new URLSearchParams({ [name]: id })];
  expect((await admin.call('PUT', `/roles/${part}`, {})).status).toBe(201);
  expect((await admin.call('PUT', `/users/-?${query('id')}`, { roles: [id] })).status).toBe(201);
  await admin.call('PUT', `/workspaces/${part}`, {});
  await admin.call('PUT', `/workspaces/-/members/-?${query('id')}&${query('member')}`, { level: 1 });
  expect((await admin.get(`/users/${part}`)).roles).toEqual([id]);
  expect((await admin.get(`/users?${query('q')}`)).exact.id).toBe(id);
  expect((await admin.get(`/names/users?${query('prefix')}`)).items).toEqual([id]);
  expect((await admin.get(`/workspaces?${query('member')}`)).items).toMatchObject([{ id, count: 1 }]);
  expect((await admin.get(`/history?table=users&${query('entry')}`)).items).toMatchObject([{ after: { id } }]);
});

test('a long number keeps its digits, and JSON may have a BOM, tabs and CRLF', async () => {
  const body =
    '\uFEFF{\r\n\t"route": "\\/n",\r\n\t"checks": [{"type": "allowedValues", "param": "n", "values": [1790000000000000001]}]\r\n}';
  await admin.call('PUT', '/guards/digits', undefined, { body });
  expect((await admin.get('/guards/digits')).checks[0].values).toEqual(['1790000000000000001']);
});

test('a guard that SQL broke is listed with its problem, and can be mended', async () => {
  await admin.db.commit(
    `INSERT INTO doorward.guards (name, route, checks) VALUES ('broken', '/x', '[{"type":"dney"}]')`,
  );
  const { exact } = await admin.get('/guards?q=broken');
  expect(exact.problem).toContain('checks[0].type');
  expect(
    (await admin.call('PUT', '/guards/broken', { route: '/x', checks: [{ type: 'deny' }] }, { etag: exact.etag }))
      .status,
  ).toBe(200);
});

test('a public route is added once, warned of if it bypasses a guard, and removed in every spelling', async () => {
  const added = await admin.call('POST', '/public', { route: '[get]/reports/**' });
  expect(added).toMatchObject({ status: 201, json: { warnings: [expect.stringContaining('read-report')] } });
  expect(await admin.call('POST', '/public', { route: 'GET /reports/**' })).toMatchObject({
    status: 200,
    json: { changes: [] },
  });
  await admin.db.commit("INSERT INTO doorward.public_routes VALUES ('GET:/reports/**')");
  expect((await admin.call('DELETE', '/public?route=GET+/reports/**')).json.changes).toMatchObject([{ removed: 2 }]);
  expect((await admin.call('DELETE', '/public?route=GET+/prices')).status).toBe(404);
  expect((await admin.call('DELETE', '/public?route=GET+/prices&service=shop')).status).toBe(200);
});
