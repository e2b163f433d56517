// What `doorward init --proxy` writes, on each real proxy, in front of a real sidecar.
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { startEcho } from '../../../dev/services/echo.ts';
import { PROXY_FINDERS, startProxy } from '../../../dev/services/proxies.ts';
import { askGrpc, denialIn, getsBodies, identityIn, serveDoor } from '../../doors/ask.ts';
import { CASES, FLAGS, requestOf, tokens } from '../../doors/cases.ts';
import { send } from '../../support/http.ts';

const backend = await startEcho();
afterAll(backend.stop);
new WebSocketServer({ server: backend.server }).on('connection', (socket, { headers }) => {
  socket.send(headers['x-auth-subject']);
});

describe.each(Object.keys(PROXY_FINDERS))('through %s', (style) => {
  let door;
  let proxy;
  beforeAll(async () => {
    door = await serveDoor(style, FLAGS);
    proxy = await startProxy(style, { door: door.port, backend: Number(new URL(backend.url).port) });
    return proxy.stop;
  });
  const post = (path: string, sent) => send(proxy.url, path, { method: 'POST', token: tokens.u1, ...sent });

  test.each(CASES)('$name', async (each) => {
    const { path, ...request } = requestOf(each, style);
    const before = backend.count;
    const answer = await send(proxy.url, path, request);
    const grpc = await askGrpc(door.client, requestOf(each, 'grpc'));
    expect(backend.count - before).toBe(answer.status === 200 ? 1 : 0);
    if (each.withoutBody && !getsBodies(style)) {
      expect(answer.reason).toBe(each.withoutBody);
    } else if (each.identity) {
      expect(answer).toMatchObject({ status: 200, json: { method: request.method, path, body: request.body ?? '' } });
      expect(identityIn(answer.json.headers)).toEqual(each.identity);
      expect(answer.json.headers).not.toHaveProperty('x-api-key');
    } else {
      expect(answer.reason).toBe(each.reason);
      expect(denialIn(answer.status, answer.headers, answer.json)).toEqual(
        denialIn(grpc.status, grpc.headers, grpc.body),
      );
    }
  });

  test('no spelling of a forged identity reaches the backend', async () => {
    const names = ['X-Auth-Subject', 'X_Auth_Subject', 'x-auth_roles', 'x_auth-plan', 'x-auth-roles'];
    const headers = Object.fromEntries(names.map((name) => [name, ['forged', 'forged']]));
    for (const path of ['/open/a', '/things/7']) {
      const { status, body } = await send(proxy.url, path, { token: tokens.u2, headers });
      expect([status, body]).toEqual([200, expect.not.stringContaining('forged')]);
    }
  });

  test("a client's connection header takes nothing from the check or from the backend", async () => {
    const headers = { connection: 'x-original-uri, x-forwarded-uri, x-auth-subject' };
    const answer = await send(proxy.url, '/things/7', { token: tokens.u1, headers });
    // Envoy refuses a request that names an x-forwarded header there.
    if (style !== 'envoy' || answer.status !== 400) expect(answer.json.headers['x-auth-subject']).toBe('u1');
    expect(answer.reason).toBeUndefined();
  });

  test.each([
    '/open/../things/7',
    '/open/%2e%2e/things/7',
    '/open/..%2fthings/7',
    '//things/7',
    '/things/7#/../../open/a',
  ])('%s does not pass for public', async (path) => {
    const answer = await send(proxy.url, path);
    // A proxy that cleans the path must give the backend the path that was checked.
    if (answer.status === 200) expect(answer.json.path).toBe('/open/a');
    else expect([400, 401]).toContain(answer.status);
  });

  test('a long body reaches the backend whole, unless a guard needs it', async () => {
    const json = { kind: 'a', more: 'x'.repeat(500_000) };
    const upload = await send(proxy.url, '/users/u1', { method: 'PUT', token: tokens.u1, json });
    expect(JSON.parse(upload.json.body)).toEqual(json);
    const form = { 'content-type': 'application/x-www-form-urlencoded' };
    const start = 'kind=a&more='.padEnd(65_536, 'x');
    for (const sent of [
      { json },
      { headers: form, body: `${start}&kind=b` },
      { headers: form, body: [start, '&kind=b'] },
    ]) {
      expect((await post('/things?kind=a', sent)).reason).toMatch(/^(body_too_large|bad_request|ambiguous_parameter)$/);
    }
  });

  test('a WebSocket is checked, and then opened', async () => {
    const open = (headers) => new WebSocket(`${proxy.url.replace('http', 'ws')}/socket`, { headers });
    const socket = open({ authorization: `Bearer ${tokens.u2}` });
    expect(String((await once(socket, 'message'))[0])).toBe('u2');
    socket.terminate();
    await expect(once(open({}), 'open')).rejects.toThrow('401');
  });

  test('the proxy logs no complaint about its configuration or an answer', () => {
    expect(proxy.process.stdout + proxy.process.stderr).not.toMatch(
      /deprecated|unexpected status|not formatted|not configured/i,
    );
  });

  test('with the sidecar stopped, even a public route gets a 5xx', async () => {
    await door.sidecar.kill();
    const before = backend.count;
    expect((await send(proxy.url, '/open/a')).status).toBe({ traefik: 500, caddy: 502 }[style] ?? 503);
    expect(backend.count).toBe(before);
  });
});

// The other rows of the table in docs/proxies.md.
test.each([
  { style: 'envoy', farAddress: true, claim: 'u2' },
  { style: 'nginx', farAddress: true, claim: undefined },
  { style: 'traefik', farAddress: false, claim: 'u2' },
  { style: 'caddy', farAddress: false, claim: undefined },
])('what $style can do as it is shipped', async ({ style, farAddress, claim }) => {
  const own = Object.values(networkInterfaces()).flatMap((each) => each.map(({ address }) => address));
  const more = ['--trusted-proxies', own.join(), '--token-from', 'query:token', '--forward-claim', 'sub=x-auth-id'];
  const door = await serveDoor(style, [...FLAGS, ...more]);
  const proxy = await startProxy(style, { door: door.port, backend: Number(new URL(backend.url).port) });
  onTestFinished(proxy.stop);
  const far = await send(proxy.url, '/lan', { token: tokens.u2, headers: { 'x-forwarded-for': '10.1.1.1' } });
  expect(far.reason).toBe(farAddress ? undefined : 'condition_failed');
  const { json } = await send(proxy.url, `/things/7?token=${tokens.u2}`);
  expect([json.path, json.headers['x-auth-id']]).toEqual([`/things/7?token=${tokens.u2}`, claim]);
  expect(door.sidecar.stderr).toContain('passes a token in the query on to the backend');
});
