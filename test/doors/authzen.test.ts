import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually } from '../../dev/services/wait.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { send } from '../support/http.ts';
import { serveDoor } from './ask.ts';
import { issuer } from './cases.ts';

const POLICY = `version: 1
services: { office: { hosts: [office.example.com] } }
public: [GET /health]
permissions:
  note.read: { routes: ["GET /notes/{id}"] }
  note.create: { routes: [POST /notes] }
  note.edit: {}
  note.delete: {}
  note.export: { scopes: [export] }
  note.sign: {}
  project.read: { routes: ["GET /orgs/{org}"], workspace: path.org }
  report.read: { routes: [GET /reports], service: office }
roles:
  member:
    permissions:
      - note.read
      - note.export
      - report.read
      - { permission: note.create, when: "!has(body.owner)" }
      - { permission: note.edit, when: resource.properties.owner == caller.attributes.email }
      - { permission: note.delete, when: "action.properties.soft && context.hour < 18" }
      - { permission: note.sign, when: "token.department == 'legal' && inCidr(request.ip, '10.0.0.0/8')" }
  viewer: { permissions: [project.read] }
  editor: { permissions: [note.edit] }
defaultRoles: [member]
workspaces: { acme: {}, globex: {} }
users:
  u1: { attributes: { email: u1@example.com }, roles: [{ role: viewer, workspace: acme }] }
  u2: { disabled: true }
  u3: { tokensValidAfter: 2020-01-01T00:00:00Z }
clients:
  job: { roles: [editor] }
guards:
  locked: { route: GET /notes/locked, checks: [{ type: require, condition: "caller.id == 'u3'", message: Locked. }] }
`;
const SECRET = 'a-secret-for-the-asker';
const file = join(scratchDir('policy'), 'policy.yaml');
writeFileSync(file, POLICY);
const secretFile = join(scratchDir('secret'), 'token');
writeFileSync(secretFile, SECRET);
const flags = ['--policy', file, ...issuer.flags, '--token-from', 'cookie:session'];
const [{ url, sidecar, lineOf }, unguarded] = await Promise.all([
  serveDoor('authzen', [...flags, '--authzen-token-file', secretFile]),
  serveDoor('authzen', [...flags, '--shadow', '--authzen-url', 'https://pdp.example.com/']),
]);

const post = (endpoint: string, sent) =>
  send(url, `/access/v1/${endpoint}`, { method: 'POST', token: SECRET, ...sent });
const user = (id: string, properties?) => ({ type: 'user', id, properties });
const note = (properties?) => ({ type: 'note', id: '7', properties });
const asking = (name: string, more = {}) => ({ subject: user('u1'), action: { name }, resource: note(), ...more });
const route = (name: string, id: string, more = {}) => asking(name, { resource: { type: 'route', id }, ...more });

describe('one evaluation', () => {
  // biome-ignore format: one case a line
  test.each([
    ['a permission', asking('note.read'), true],
    ['an unknown permission', asking('note.burn'), 'no_permission'],
    ['unknown fields, and null for an absent one', asking('note.read', { later: { a: 1 }, context: null }), true],
    ['the owner', asking('note.edit', { resource: note({ owner: 'u1@example.com' }) }), true],
    ['another owner', asking('note.edit', { resource: note({ owner: 'u9@example.com' }) }), 'no_permission'],
    ['a route whose condition forbids a field of the body', route('POST', '/notes'), 'no_permission'],
    ['no owner', asking('note.edit'), 'no_permission'],
    ['the action and the context', asking('', { action: { name: 'note.delete', properties: { soft: true } }, context: { hour: 9 } }), true],
    ['another context', asking('', { action: { name: 'note.delete', properties: { soft: true } }, context: { hour: 19 } }), 'no_permission'],
    ["the subject's properties and address", asking('note.sign', { subject: user('u1', { department: 'legal' }), context: { ip: '10.0.0.1' } }), true],
    ['no address', asking('note.sign', { subject: user('u1', { department: 'legal' }) }), 'no_permission'],
    ['roles among the properties', asking('note.edit', { subject: user('u9', { roles: ['editor'], sub: 'job' }) }), 'no_permission'],
    ['a scope', asking('note.export', { subject: user('u1', { scope: 'openid export' }) }), true],
    ['no scope', asking('note.export'), 'insufficient_scope'],
    ['a disabled user', asking('note.read', { subject: user('u2') }), 'account_disabled'],
    ['a user whose old tokens are revoked', asking('note.read', { subject: user('u3') }), true],
    ['one of those tokens', asking('note.read', { subject: user('u3', { iat: 1_500_000_000 }) }), 'token_revoked'],
    ['a listed client, of any type', asking('note.edit', { subject: { type: 'identity', id: 'job' } }), true],
    ['a user who is named like a client', asking('note.edit', { subject: user('job') }), 'no_permission'],
    ['a client, which has no default roles', asking('note.read', { subject: { type: 'client', id: 'other' } }), 'no_permission'],
    ['a workspace as the resource', asking('project.read', { resource: { type: 'workspace', id: 'acme' } }), true],
    ["a resource's workspace", asking('project.read', { resource: note({ workspace: 'acme' }) }), true],
    ['another workspace', asking('project.read', { resource: note({ workspace: 'globex' }) }), 'no_permission'],
    ['a service', asking('report.read', { context: { service: 'office' } }), true],
    ['no service', asking('report.read'), 'no_permission'],
    ['a route', route('GET', '/notes/7?full=1'), true],
    ["a route's template", route('get', '/notes/{noteId}'), true],
    ['another method', route('DELETE', '/notes/7'), 'no_permission'],
    ['a public route', route('GET', '/health', { subject: user('u2') }), true],
    ['a bad path', route('GET', '/notes/../health'), 'bad_path'],
    ["a route's host", route('GET', '/reports', { context: { host: 'office.example.com' } }), true],
    ["a route's own workspace", route('GET', '/orgs/acme'), true],
    ['a route in another workspace', asking('GET', { resource: { type: 'route', id: '/orgs/globex', properties: { workspace: 'acme' } } }), 'no_permission'],
  ])('about %s', async (_, json, outcome) => {
    const expected = outcome === true ? { decision: true } : { decision: false, context: { reason: outcome, message: expect.any(String) } };
    const answer = await post('evaluation', { json });
    expect([answer.status, answer.json]).toEqual([200, expected]);
  });

  test('runs guards, echoes its id, and is logged and counted', async () => {
    const answer = await post('evaluation', {
      json: route('GET', '/notes/locked'),
      headers: { 'x-request-id': 'r-1' },
    });
    expect(answer.json).toEqual({ decision: false, context: { reason: 'condition_failed', message: 'Locked.' } });
    expect(answer.headers['x-request-id']).toBe('r-1');
    const line = await lineOf('r-1');
    expect(line).toMatchObject({ subject: 'u1', method: 'GET', path: '/notes/locked', guard: 'locked' });
    expect(await sidecar.metric('doorward_decisions_total', { reason: 'condition_failed' })).toBe(1);
  });

  test('that cannot be decided is an error, and no denial', async () => {
    const answer = await post('evaluation', {
      json: asking('note.read'),
      headers: { 'x-doorward-min-revision': '999' },
    });
    expect(answer).toMatchObject({ status: 503, json: expect.stringContaining('revision_pending') });
  });

  test('needs no token on loopback, and gets the true answer in shadow mode', async () => {
    const answer = await send(unguarded.url, '/access/v1/evaluation', { method: 'POST', json: asking('note.edit') });
    expect(answer).toMatchObject({ status: 200, json: { decision: false } });
  });
});

describe('a batch', () => {
  const [yes, no] = [{ action: { name: 'note.read' } }, {}];
  const batch = async (evaluations: unknown[], more = {}) =>
    (await post('evaluations', { json: asking('note.edit', { evaluations, ...more }) })).json;

  test.each([
    [undefined, [no, yes, no], [false, true, false]],
    ['execute_all', [yes, no, yes], [true, false, true]],
    ['deny_on_first_deny', [yes, no, yes], [true, false]],
    ['deny_on_first_deny', [yes, yes], [true, true]],
    ['permit_on_first_permit', [no, yes, no], [false, true]],
  ])('follows %s', async (evaluations_semantic, items, decisions) => {
    const evaluations = decisions.map((decision) => ({ decision }));
    expect(await batch(items, { options: { evaluations_semantic } })).toEqual({ evaluations });
  });

  test('takes a default whole, or not at all', async () => {
    const answer = await batch([{}, { resource: note() }], { resource: note({ owner: 'u1@example.com' }) });
    expect(answer).toEqual({ evaluations: [{ decision: true }, { decision: false }] });
  });

  test('fails a bad item alone', async () => {
    const error = (text: string) => ({ status: 400, message: expect.stringContaining(text) });
    expect((await batch([{ subject: { id: 'u1' } }, null, yes])).evaluations).toEqual([
      { decision: false, context: { error: error('subject.type') } },
      { decision: false, context: { error: error('must be an object') } },
      { decision: true },
    ]);
  });

  test('with no items is one evaluation', async () => {
    expect(await batch([], yes)).toEqual({ decision: true });
    expect(await batch(undefined, yes)).toEqual({ decision: true });
  });

  test('may have a hundred items', async () => {
    expect((await batch(Array(100).fill(yes))).evaluations).toHaveLength(100);
  });
});

describe('a bad call', () => {
  const good = asking('note.read');
  const text = (body: string | Buffer) => ({ body, headers: { 'content-type': 'application/json; charset=utf-8' } });
  const withContext = (context: string) => text(`${JSON.stringify(good).slice(0, -1)},"context":${context}}`);

  // biome-ignore format: one case a line
  test.each([
    ['no subject', { json: { ...good, subject: undefined } }, 400, 'subject: must be an object'],
    ['no resource id', { json: { ...good, resource: { type: 'note' } } }, 400, 'resource.id'],
    ['a number for a name', { json: { ...good, action: { name: 7 } } }, 400, 'action.name: must be a string'],
    ['a list for properties', { json: { ...good, resource: note([]) } }, 400, 'resource.properties'],
    ['a list for a workspace', { json: { ...good, resource: note({ workspace: ['acme'] }) } }, 400, 'resource.properties.workspace'],
    ['a list for the request', { json: [good] }, 400, 'must be an object'],
    ['an unknown semantic', { json: { ...good, evaluations: [{}], options: { evaluations_semantic: 'deny_on_first' } } }, 400, 'evaluations_semantic'],
    ['an object for the items', { json: { ...good, evaluations: {} } }, 400, 'must be an array'],
    ['too many items', { json: { ...good, evaluations: Array(101).fill({}) } }, 400, 'at most 100'],
    ['large defaults for many items', { json: { ...good, context: { a: 'x'.repeat(50_000) }, evaluations: Array(100).fill({}) } }, 413, 'once for each item'],
    ['another content type', { json: good, headers: { 'content-type': 'text/plain' } }, 400, 'content-type'],
    ['no body', text(''), 400, 'not valid JSON'],
    ['broken JSON', text('{"subject":'), 400, 'not valid JSON'],
    ['bytes that are not UTF-8', text(Buffer.from([0x22, 0xff, 0x22])), 400, 'not UTF-8'],
    ['a repeated key', withContext('{"a":1,"\\u0061":2}'), 400, 'repeats a key'],
    ['a number that would lose digits', withContext('{"id":1234567890123456789}'), 400, 'send it as a string'],
    ['deep nesting', withContext('['.repeat(100_000)), 400, 'nested more than 64'],
    ['an oversized body', withContext(`{"a":"${'x'.repeat(1_100_000)}"}`), 413, '1048576'],
    ['no token', { json: good, token: undefined }, 401, '--authzen-token'],
    ['a wrong token', { json: good, token: `${SECRET}x` }, 401, '--authzen-token'],
    ['another method', { method: 'GET' }, 405, 'use POST'],
  ])('with %s is refused, with the cause', async (_, sent, status, cause) => {
    const headers = { ...sent.headers, 'x-request-id': 'r-2', connection: 'keep-alive' };
    const answer = await post('evaluations', { ...sent, headers });
    expect(answer).toMatchObject({ status, json: expect.stringContaining(cause), headers: { 'x-request-id': 'r-2' } });
    expect(answer.headers['www-authenticate']).toBe(status === 401 ? 'Bearer' : undefined);
  });
});

test('the metadata needs no token, and names the address that was asked, or --authzen-url', async () => {
  for (const [asked, named] of [
    [url, url],
    [unguarded.url, 'https://pdp.example.com'],
  ]) {
    expect((await send(asked, '/.well-known/authzen-configuration')).json).toEqual({
      policy_decision_point: named,
      access_evaluation_endpoint: `${named}/access/v1/evaluation`,
      access_evaluations_endpoint: `${named}/access/v1/evaluations`,
    });
  }
});

test('a misspelt service is put down to the question, not to Envoy', async () => {
  await post('evaluation', { json: asking('note.read', { context: { service: 'ofice' } }) });
  await eventually(() => expect(sidecar.stderr).toMatch(/ofice.., from AuthZEN's context; did you mean ..office/));
});

test("a change to the token's file takes effect without a restart", async () => {
  const statusWith = async (token: string) => (await post('evaluation', { json: asking('note.read'), token })).status;
  writeFileSync(secretFile, 'the-next-secret');
  await eventually(async () => (await statusWith('the-next-secret')) === 200);
  expect(await statusWith(SECRET)).toBe(401);
});
