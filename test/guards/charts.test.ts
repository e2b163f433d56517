import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { startChartsStack } from './charts-stack.ts';

const ENVOY_BUFFER = 65_536;
const started = [];
let stack: Awaited<ReturnType<typeof startChartsStack>>;

beforeAll(async () => {
  stack = await startChartsStack(started);
}, 300_000);
afterAll(() => Promise.all(started.map((part) => part.stop())));

const outcome = ({ status, reason }) => reason ?? status;
const create = (user: string, more = {}) =>
  stack.as(user, 'POST /charts', { json: { workspaceId: 'w1', kind: 'bar', ...more } });
const rowsOf = async (user: string) => (await stack.appSql('select from charts where owner_id = $1', [user])).length;

async function chartIn(workspace: string, owner = 'seed', count = 1) {
  const insert =
    "insert into charts (owner_id, workspace_id, kind, title) select $1, $2, 'bar', '' from generate_series(1, $3)";
  return (await stack.appSql(`${insert} returning id`, [owner, workspace, count]))[0].id;
}

/** A new editor of w1, on the free plan. */
async function newUser() {
  const id = randomUUID();
  await stack.change(`insert into doorward.users (id) values ('${id}');
    insert into doorward.memberships (workspace, user_id, level) values ('w1', '${id}', 'editor')`);
  return id;
}

describe('workspaces', () => {
  test('an admin of one workspace who is a viewer in another can delete a chart in the first only', async () => {
    const [first, second] = [await chartIn('w1'), await chartIn('w2')];
    expect(outcome(await stack.as('u1', `DELETE /charts/${second}`))).toBe('workspace_denied');
    expect(outcome(await stack.as('u1', `GET /charts/${second}`))).toBe(200);
    expect(outcome(await stack.as('u1', `DELETE /charts/${first}`))).toBe(200);
    expect(await stack.appSql('select id::text from charts where id in ($1, $2)', [first, second])).toEqual([
      { id: `${second}` },
    ]);
  });

  test("deleting one chart with another's id in the body is refused", async () => {
    const [own, other] = [await chartIn('w1'), await chartIn('w2')];
    const answer = await stack.as('u1', `DELETE /charts/${other}`, { json: { id: Number(own) } });
    expect([answer.status, answer.reason]).toEqual([400, 'ambiguous_parameter']);
  });

  test('an id that the column cannot hold is invalid', async () => {
    expect(outcome(await stack.as('u1', `GET /charts/${'9'.repeat(30)}`))).toBe('invalid_parameter');
  });

  test('a removed member is refused though the resource is cached, and a new guard applies', async () => {
    const [user, chart] = [await newUser(), await chartIn('w1')];
    expect(outcome(await stack.as(user, `GET /charts/${chart}`))).toBe(200);
    await stack.change(`delete from doorward.memberships where user_id = '${user}'`);
    expect(outcome(await stack.as(user, `GET /charts/${chart}`))).toBe('workspace_denied');
    await stack.change(
      `insert into doorward.guards (name, route, checks) values ('a', '/charts/${chart}', '[{"type": "deny"}]')`,
    );
    expect(outcome(await stack.as('u1', `GET /charts/${chart}`))).toBe('plan_forbidden');
  });
});

describe('quotas', () => {
  test('200 parallel creates through three sidecars leave exactly 10 rows', async () => {
    const user = await newUser();
    const answers = (await Promise.all(Array.from({ length: 200 }, () => create(user)))).map(outcome);
    expect(answers.sort()).toEqual([...Array(10).fill(201), ...Array(190).fill('quota_exceeded')]);
    expect(await rowsOf(user)).toBe(10);
    for (const sidecar of stack.sidecars)
      expect(await sidecar.metric('doorward_lookup_duration_seconds_count', { kind: 'quota' })).toBeGreaterThan(20);
  });

  test('10 creates in a row pass, an upgrade lifts the limit for the same token, and an expired plan is refused', async () => {
    const user = await newUser();
    for (let i = 0; i < 10; i++) expect(outcome(await create(user))).toBe(201);
    const full = await create(user);
    expect(full.json).toMatchObject({ code: 'quota_exceeded', message: 'The free plan has room for 10 charts.' });
    expect(full.headers['retry-after']).toBeUndefined();
    await stack.change(`update doorward.users set plan = 'pro' where id = '${user}'`);
    expect(outcome(await create(user, { kind: 'pie' }))).toBe(201);
    await stack.change(`update doorward.users set plan_expires_at = now() - interval '1 second' where id = '${user}'`);
    expect(outcome(await create(user))).toBe('plan_expired');
  });

  test('a create that the backend rejects holds its place for a while, and a refused one takes none', async () => {
    const user = await newUser();
    await chartIn('w1', user, 9);
    expect(outcome(await create(user, { kind: 'pie' }))).toBe('value_not_allowed');
    expect(outcome(await create(user, { title: 'x'.repeat(201) }))).toBe(400);
    const held = await create(user);
    expect([held.reason, held.headers['retry-after']]).toEqual(['quota_exceeded', expect.stringMatching(/^[1-5]$/)]);
    await eventually(async () => (await create(user)).status === 201, { interval: 250 });
    expect(await rowsOf(user)).toBe(10);
  });
});

describe('bodies', () => {
  async function upload(fields: [string, string | Blob][], chunked = false) {
    const form = new FormData();
    for (const [name, value] of fields) form.append(name, value);
    const encoded = new Response(form);
    const headers = { 'content-type': encoded.headers.get('content-type') };
    const body = Buffer.from(await encoded.arrayBuffer());
    return stack.as('u1', 'POST /attachments', { headers, body: chunked ? [body] : body });
  }

  test.each([
    [1000, false],
    [2_000_000, false],
    [2_000_000, true],
  ])('an upload of %d bytes is checked by its field and arrives byte for byte (chunked: %s)', async (size, chunked) => {
    const content = randomBytes(size);
    const answer = await upload(
      [
        ['chartId', `${await chartIn('w1')}`],
        ['file', new Blob([content])],
      ],
      chunked,
    );
    expect(answer.json).toMatchObject({ bytes: size, sha256: createHash('sha256').update(content).digest('hex') });
  });

  test('an upload to the wrong workspace, or with its field past the buffer, is refused', async () => {
    const file = new Blob([randomBytes(ENVOY_BUFFER)]);
    expect(
      outcome(
        await upload([
          ['chartId', `${await chartIn('w2')}`],
          ['file', file],
        ]),
      ),
    ).toBe('workspace_denied');
    expect(
      outcome(
        await upload([
          ['file', file],
          ['chartId', `${await chartIn('w1')}`],
        ]),
      ),
    ).toBe('body_too_large');
  });

  test("a form cut exactly at Envoy's limit is refused, with or without a length", async () => {
    const chart = await chartIn('w1');
    const chunks = [`id=${chart}&x=`.padEnd(ENVOY_BUFFER, 'x'), '&id=0'];
    const headers = { 'content-type': 'application/x-www-form-urlencoded', 'x-envoy-auth-partial-body': 'false' };
    for (const body of [chunks, chunks.join('')])
      expect(outcome(await stack.as('u1', `DELETE /charts/${chart}`, { headers, body }))).toBe('body_too_large');
  });

  test('on a route that forwards no body, a guard can read the query and not the body', async () => {
    await stack.change(`insert into doorward.permission_routes values ('chart.use', 'POST /uploads/*');
      insert into doorward.guards (name, route, checks)
      select source, '/uploads/' || source, jsonb_build_array(jsonb_build_object('type', 'workspace', 'param', source || '.w', 'level', 1))
      from unnest(array['query', 'body']) as source`);
    const json = { w: 'w1' };
    expect((await stack.as('u1', 'POST /uploads/query?w=w1', { json })).json.message).toBe('There is no such route.');
    expect(outcome(await stack.as('u1', 'POST /uploads/body', { json }))).toBe('bad_request');
  });
});

describe('outages', () => {
  test("with the application's database silent, the sidecar answers before Envoy gives up", async () => {
    stack.appLink.silence();
    expect(outcome(await create('u2'))).toBe('dependency_unavailable');
    expect(outcome(await stack.as('u2', 'GET /charts?workspaceId=w1'))).toBe(200);
    stack.appLink.resume();
    await eventually(async () => (await create('u2')).status === 201);
  });

  test('with Redis down, creates are refused and resources are still found', async () => {
    await stack.redis.kill();
    expect(outcome(await create('u2'))).toBe('dependency_unavailable');
    expect(outcome(await stack.as('u2', `GET /charts/${await chartIn('w1')}`))).toBe(200);
    await stack.redis.start();
    await eventually(async () => (await create('u2')).status === 201);
  });
});
