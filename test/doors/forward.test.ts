import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { get } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runDoorward, startSidecar } from '../../dev/services/doorward.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { selfSigned } from '../support/certificate.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';
import { serveDoor } from './ask.ts';
import { FLAGS, tokens } from './cases.ts';

const [envoy, nginx] = await Promise.all([
  serveDoor('envoy', [...FLAGS, '--forward-claim', 'email=x-auth-email']),
  serveDoor('nginx', [...FLAGS, '--deny-body', '{\n"why": "{{message}}"\n}']),
]);

/** A connection on which the test writes HTTP itself. */
async function open(port: number) {
  const socket = connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  let received = '';
  socket.setEncoding('latin1').on('data', (text) => (received += text));
  await once(socket, 'connect');
  const statuses = () => Array.from(received.matchAll(/HTTP\/1\.1 (\d+)/g), ([, status]) => Number(status));
  return { socket, statuses, received: () => received };
}

const PUBLIC = 'GET /open/a HTTP/1.1\r\nhost: a\r\n\r\n';
const original = (method, uri) => ({ 'x-original-method': method, 'x-original-uri': uri });

describe('the original request', () => {
  test.each([
    ['no path', { 'x-original-method': 'GET' }, 'no x-original-uri'],
    ['no method', { 'x-original-uri': '/open/a' }, 'no x-original-method'],
    ["another style's headers", { 'x-forwarded-method': 'GET', 'x-forwarded-uri': '/open/a' }, 'no x-original-method'],
    ['two paths', original('GET', ['/open/a', '/things/7']), 'more than one x-original-uri'],
    ['two hosts', { ...original('GET', '/open/a'), 'x-original-host': ['a', 'b'] }, 'more than one x-original-host'],
  ])('is not guessed from %s', async (name, headers, detail) => {
    const answer = await send(nginx.url, '/open/a', { headers: { ...headers, 'x-request-id': name } });
    expect(answer).toMatchObject({ status: 400, reason: 'bad_request' });
    const line = await nginx.lineOf(name);
    expect(line.detail).toContain(detail);
  });

  test('keeps a second authorization header, which Node would drop', async () => {
    const headers = { authorization: [`Bearer ${tokens.u2}`, `Bearer ${tokens.u1}`] };
    expect((await send(envoy.url, '/things/7', { headers })).reason).toBe('invalid_token');
  });

  test('keeps a header that follows thousands of others', async () => {
    const headers = { a: Array(3000).fill('1'), 'x-http-method-override': 'DELETE' };
    expect((await send(envoy.url, '/things/7', { token: tokens.u1, headers })).reason).toBe('bad_request');
  });

  test.each([
    ['Content-Length: 6', 'kind=a'],
    ['Transfer-Encoding: chunked', '6\r\nkind=a\r\n0\r\n\r\n'],
  ])('has the body that %s and Expect announce, in any letter case', async (framing, body) => {
    const { socket, statuses } = await open(envoy.port);
    const head = ['POST /things HTTP/1.1', 'Host: a', `Authorization: Bearer ${tokens.u1}`, 'Expect: 100-continue'];
    socket.write([...head, 'Content-Type: application/x-www-form-urlencoded', framing, '', ''].join('\r\n'));
    await eventually(() => expect(statuses()).toEqual([100]));
    socket.write(body);
    await eventually(() => expect(statuses()).toEqual([100, 200]));
  });

  test('is read as UTF-8', async () => {
    const headers = { ...original('GET', Buffer.from('/zoë').toString('latin1')), 'x-request-id': 'utf8' };
    await send(nginx.url, '/', { headers });
    expect(await nginx.lineOf('utf8')).toMatchObject({ path: '/zoë' });
  });

  test('is not taken to lack a field where its body could have gone around the check', async () => {
    const headers = { ...original('POST', '/signups'), 'x-request-id': 'unseen' };
    expect((await send(nginx.url, '/', { token: tokens.u1, headers })).reason).toBe('condition_failed');
    expect((await nginx.lineOf('unseen')).detail).toContain('may have a body that was not forwarded');
    expect((await send(envoy.url, '/signups', { method: 'POST', token: tokens.u1 })).status).toBe(200);
  });

  test('is not taken for whole when Envoy may have cut its body', async () => {
    const type = { 'content-type': 'application/x-www-form-urlencoded' };
    const post = (body: string, headers) =>
      send(envoy.url, '/things', { method: 'POST', token: tokens.u1, headers: { ...type, ...headers }, body });
    const long = 'kind=a&more='.padEnd(4096, 'x');
    expect((await post('kind=a', {})).status).toBe(200);
    expect((await post('kind=a', { 'x-original-content-length': '20' })).reason).toBe('body_too_large');
    expect((await post('kind=a', { 'x-envoy-auth-partial-body': 'true' })).reason).toBe('body_too_large');
    expect((await post(long, { 'x-original-content-length': '4096' })).reason).toBe('body_too_large');
    expect((await post('', { 'x-original-content-length': '0' })).reason).toBe('bad_request');
  });
});

describe('an answer', () => {
  test('to Envoy names the headers to remove, and has the empty ones too', async () => {
    expect((await send(envoy.url, '/things/7', { token: tokens.u2 })).headers).toMatchObject({
      'x-auth-plan': '',
      'x-auth-email': '',
      'x-envoy-auth-headers-to-remove': 'x-api-key,x-auth-plan,x-auth-email',
    });
  });

  test('travels as a 403 only if the proxy asks for that, and would lose its status', async () => {
    const ask = async (headers) => {
      const { status, headers: got } = await send(envoy.url, '/things/7', { headers });
      return [status, got['x-doorward-status']];
    };
    const [late, envelope] = [{ 'x-doorward-min-revision': '999' }, { 'x-doorward-envelope': '1' }];
    expect(await ask(late)).toEqual([503, undefined]);
    expect(await ask({ ...late, ...envelope })).toEqual([403, '503']);
    expect(await ask(envelope)).toEqual([401, undefined]);
  });

  test('to nginx repeats its body in a header, on one line', async () => {
    const { headers, json } = await send(nginx.url, '/', {
      token: tokens.u1,
      headers: original('POST', '/things?kind=b'),
    });
    expect(json).toEqual({ why: 'Только «a».' });
    expect(JSON.parse(Buffer.from(String(headers['x-doorward-body']), 'latin1').toString())).toEqual(json);
  });
});

describe('bad input', () => {
  test('oversized headers get a 431 that names the limit', async () => {
    const answer = await send(envoy.url, '/open/a', { headers: { cookie: 'x'.repeat(200_000) } });
    expect(answer).toMatchObject({ status: 431, reason: 'bad_request', body: expect.stringContaining('65536') });
    expect((await send(envoy.url, '/open/a', { headers: { cookie: 'x'.repeat(60_000) } })).status).toBe(200);
  });

  test.each([
    ['announced', 'content-length: 2000000\r\n\r\n'],
    ['in chunks', `transfer-encoding: chunked\r\n\r\n200000\r\n${'x'.repeat(0x110000)}`],
  ])('an oversized body, %s, gets a 413 before its end', async (_, rest) => {
    const { socket, received } = await open(envoy.port);
    socket.write(`GET /open/a HTTP/1.1\r\nhost: a\r\n${rest}`);
    await eventually(() => expect(received()).toMatch(/^HTTP\/1.1 413.*body_too_large/s));
  });

  test('what is not HTTP gets a 400', async () => {
    const { socket, received } = await open(envoy.port);
    socket.write('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');
    await eventually(() => expect(received()).toMatch(/^HTTP\/1.1 400.*not valid HTTP\/1.1/s));
  });

  test('a body that nginx announces and does not send is not awaited, and ends the connection', async () => {
    const { socket, statuses } = await open(nginx.port);
    socket.write(
      'GET / HTTP/1.1\r\nhost: a\r\nx-original-method: GET\r\nx-original-uri: /open/a\r\ncontent-length: 9\r\n\r\n',
    );
    await once(socket, 'end');
    expect(statuses()).toEqual([200]);
  });

  test('slow senders get a 408, while idle connections stay open', async () => {
    const [unused, used, slowHead, slowBody] = await Promise.all([1, 2, 3, 4].map(() => open(envoy.port)));
    used.socket.write(PUBLIC);
    await eventually(() => used.statuses().length === 1);
    slowHead.socket.write('GET /open/a HTTP/1.1\r\nhost: a\r\n');
    slowBody.socket.write('GET /open/a HTTP/1.1\r\nhost: a\r\ncontent-length: 9\r\n\r\nabc');
    await Promise.all([slowHead, slowBody].map(({ socket }) => once(socket, 'end')));
    expect([slowHead.statuses(), slowBody.statuses()]).toEqual([[408], [408]]);

    for (const { socket } of [unused, used]) socket.write(PUBLIC);
    await eventually(() => expect([unused.statuses(), used.statuses()]).toEqual([[200], [200, 200]]));
    expect(used.received()).not.toMatch(/timeout=/i);
  });
});

test('in shadow mode a denied request passes with no identity, and SIGTERM lets a check finish', async () => {
  const { sidecar, url, port, logged } = await serveDoor('envoy', [...FLAGS, '--shadow', '--min-revision-wait', '2s']);
  expect(await send(url, '/things/7')).toMatchObject({ status: 200, headers: { 'x-auth-subject': '' } });

  const { socket, statuses } = await open(port);
  socket.write('GET /things/7 HTTP/1.1\r\nhost: a\r\nx-doorward-min-revision: 999\r\n\r\n');
  await eventually(async () => statuses().length > 0 || (await sidecar.metric('doorward_pending_checks')) === 1);
  expect(await sidecar.stop()).toBe(0);
  await eventually(() => expect(statuses()).toEqual([200]));
  expect(logged()).toMatchObject(['missing_token', 'revision_pending'].map((reason) => ({ reason, shadow: true })));
});

test('a Unix socket gets --socket-mode, and --tls-cert covers the door', async () => {
  const [socketPath, { cert, key }] = [join(scratchDir(), 'door.sock'), await selfSigned()];
  const door = ['--forward-style', 'envoy', '--forward-listen', `unix:${socketPath}`, '--socket-mode', '600'];
  const sidecar = await startSidecar([...FLAGS, ...door, '--tls-cert', cert, '--tls-key', key]);
  onTestFinished(sidecar.kill);
  expect(statSync(socketPath).mode & 0o777).toBe(0o600);
  const [response] = await once(get({ socketPath, path: '/open/a', ca: readFileSync(cert), agent: false }), 'response');
  expect(response.resume().statusCode).toBe(200);
});

test('settings that would open a door too wide are refused', async () => {
  const flags = ['--forward-listen', '127.0.0.1:0', '--deny-status', 'no_permission=200'];
  const { code, stderr } = await runDoorward(['serve', ...FLAGS, ...flags, '--authzen-listen', '0.0.0.0:0']);
  expect(code).toBe(2);
  expect(stderr).toContain('--forward-listen and --forward-style go together');
  expect(stderr).toContain('the proxy would take a 2xx for an approval');
  expect(stderr).toContain('--authzen-listen needs --authzen-token off loopback');
});
