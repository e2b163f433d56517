import { connect } from 'node:net';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../dev/services/ports.ts';
import { send } from '../support/http.ts';
import { serve, tokens } from './serve.ts';

let url;
const ask = (json, token) => send(url, '/v1/check', { method: 'POST', json, token });

beforeAll(async () => {
  url = `http://127.0.0.1:${await freePort()}`;
  await serve(['--http-listen', new URL(url).host, '--cors-origins', 'https://app.test']);
});

test('a named permission is asked for with the token in the header or the body', async () => {
  const held = { allowed: true, reason: 'granted', subject: 'ann', permission: 'write', revision: 1 };
  expect((await ask({ permission: 'write' }, tokens.ann)).json).toMatchObject(held);
  expect((await ask({ permission: 'write', token: tokens.ann }, tokens.bob)).json).toMatchObject(held);
  expect(await ask({ permission: 'write' }, tokens.bob)).toMatchObject({
    status: 200,
    json: { allowed: false, reason: 'no_permission' },
  });
  expect((await ask({ permission: 'write' })).json).toMatchObject({ allowed: false, reason: 'missing_token' });
});

test('a batch answers in order, guards included', async () => {
  const checks = [
    { method: 'post', path: '/things', body: '{"kind":"a"}' },
    { method: 'POST', path: '/things', body: '{"kind":"b"}' },
    { method: 'POST', path: '/things', token: tokens.bob },
    { permission: 'sell' },
    { permission: 'sell', service: 'shop' },
    { method: 'GET', path: '/open/../things/1' },
  ];
  const { results } = (await ask({ token: tokens.ann, checks })).json;
  const reasons = ['granted', 'value_not_allowed', 'no_permission', 'no_permission', 'granted', 'bad_path'];
  expect(results.map((result) => result.reason)).toEqual(reasons);
});

test('/v1/me lists roles, permissions and plan, for a front end too', async () => {
  const { json, headers } = await send(url, '/v1/me', { token: tokens.ann, headers: { origin: 'https://app.test' } });
  expect(json).toMatchObject({
    subject: 'ann',
    roles: ['reader', 'writer'],
    permissions: ['read', 'write'],
    plan: 'free',
  });
  expect(headers['access-control-allow-origin']).toBe('https://app.test');
  expect(await send(url, '/v1/me')).toMatchObject({ status: 401, reason: 'missing_token' });
  const preflight = await send(url, '/v1/me', { method: 'OPTIONS', headers: { origin: 'https://app.test' } });
  expect(preflight.headers['access-control-allow-headers']).toContain('authorization');
});

test.each([
  ['{', 400, /not JSON/],
  ['{}', 400, /give a permission/],
  ['{"path":"/a"}', 400, /go together/],
  ['{"permision":"a"}', 400, /permision/],
  ['{"method":"POST","path":"/a","body":{}}', 400, /text of the body/],
  [JSON.stringify({ checks: Array(101).fill({ permission: 'a' }) }), 400, /100/],
])('a bad question is refused with its cause (%#)', async (body, status, message) => {
  const answer = await send(url, '/v1/check', { method: 'POST', body });
  expect([answer.status, answer.json.message]).toEqual([status, expect.stringMatching(message)]);
});

test('a body past the limit is refused before it is sent', async () => {
  const answer = await send(url, '/v1/check', { method: 'POST', headers: { 'content-length': '2000000' } });
  expect([answer.status, answer.json.code]).toEqual([413, 'body_too_large']);
});

test('bodies that arrive slowly are bounded together, and the refusal says overloaded', async () => {
  const { hostname, port } = new URL(url);
  const head = `POST /v1/check HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: ${2 ** 20}\r\n\r\n`;
  const sockets = Array.from({ length: 70 }, () => connect(Number(port), hostname).on('error', () => {}));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
  });
  const answer = new Promise((resolve) => {
    for (const socket of sockets) socket.once('data', resolve).write(head + ' '.repeat(2 ** 20 - 1));
  });
  expect(String(await answer)).toMatch(/^HTTP\/1.1 503 .*"code":"overloaded"/s);
});
