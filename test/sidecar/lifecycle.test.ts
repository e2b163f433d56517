import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { credentials } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { runDoorward } from '../../dev/services/doorward.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { listen } from '../../src/http/listen.ts';
import { selfSigned } from '../support/certificate.ts';
import { checkClient } from '../support/check-client.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';
import { keep } from '../support/stopping.ts';
import { issuer, POLICY, serve, tokens } from './serve.ts';

const [SERVING, NOT_SERVING] = ['0801', '0802'];
const hex = (bytes) => bytes.toString('hex');
const healthOf = ({ call }, message = Buffer.alloc(0)) => call('/grpc.health.v1.Health/Check', message, hex);
const atLeast = (revision) => ({ path: '/open', headers: { 'x-doorward-min-revision': String(revision) } });
const pending = (sidecar, count) =>
  eventually(async () => expect(await sidecar.metric('doorward_pending_checks')).toBe(count));

test('without keys it is alive but not ready, and denies even public routes', async () => {
  let up = false;
  const keys = createServer((_, response) => response.writeHead(up ? 200 : 503).end(JSON.stringify(issuer.jwks)));
  const { address } = keep(await listen(keys, { host: '127.0.0.1', port: 0 }));
  const it = await serve([], { identity: ['--jwks', `http://${address}/`, '--any-audience'], wait: 'alive' });
  expect(await it.check({ path: '/open' })).toMatchObject({ allowed: false, status: 503, reason: 'not_ready' });
  expect(await send(it.sidecar.opsUrl, '/readyz')).toMatchObject({ status: 503, body: 'waiting for signing keys\n' });
  expect(await healthOf(it)).toBe(NOT_SERVING);
  await expect(healthOf(it, Buffer.from('\n\x01x'))).rejects.toThrow(/NOT_FOUND/);

  const seen = [];
  const watch = it.client.makeServerStreamRequest('/grpc.health.v1.Health/Watch', Buffer.from, hex, '');
  const ended = new Promise((resolve) => watch.on('data', (status) => seen.push(status)).on('end', resolve));
  await eventually(() => seen.length === 1);
  up = true;
  await eventually(() => seen.length === 2);
  expect((await it.check({ path: '/things/1', token: tokens.bob })).reason).toBe('granted');
  expect(await it.sidecar.stop()).toBe(0);
  await ended;
  expect(seen).toEqual([NOT_SERVING, SERVING, NOT_SERVING]);
});

test('a request waits for the revision that it names, and waiters are bounded', async () => {
  const { check, file, sidecar } = await serve(['--min-revision-wait', '15s', '--max-pending', '16']);
  expect(await check(atLeast(1))).toMatchObject({ reason: 'public', revision: 1 });
  expect((await check(atLeast('soon'))).reason).toBe('bad_request');
  const waiting = [check(atLeast(2)), check(atLeast(2))];
  await pending(sidecar, 2);
  expect(await check(atLeast(2))).toMatchObject({ status: 503, reason: 'revision_pending', revision: 1 });
  expect((await check({ path: '/open' })).reason).toBe('public');
  writeFileSync(file, POLICY.replace('GET /open/**', 'GET /elsewhere'));
  expect(await Promise.all(waiting)).toMatchObject(Array(2).fill({ reason: 'missing_token', revision: 2 }));
});

test('overload is shed with a 503 and passes; a check that Envoy gave up on is still logged', async () => {
  const { check, sidecar, logged } = await serve(['--min-revision-wait', '3s', '--max-pending', '1']);
  await check({ path: '/open' });
  const abandoned = expect(check(atLeast(9), 1000)).rejects.toThrow(/DEADLINE/);
  await pending(sidecar, 1);
  expect(await check({ path: '/open' })).toMatchObject({
    status: 503,
    reason: 'overloaded',
    headers: { 'retry-after': '1' },
  });
  await abandoned;
  await eventually(() => expect(logged().map((entry) => entry.reason)).toEqual(['overloaded', 'revision_pending']));
  expect((await check({ path: '/open' })).reason).toBe('public');
});

test('SIGTERM answers the checks in flight, writes the log and exits 0', async () => {
  const { check, sidecar, logged } = await serve(['--min-revision-wait', '3s', '--drain-delay', '1500ms']);
  const inFlight = check(atLeast(9));
  await pending(sidecar, 1);
  sidecar.signal('SIGTERM');
  await eventually(async () => (await send(sidecar.opsUrl, '/readyz')).status === 503);
  expect((await check({ path: '/open' })).reason).toBe('public');
  expect((await inFlight).reason).toBe('revision_pending');
  expect(await sidecar.exited).toBe(0);
  expect(logged()).toMatchObject([{ reason: 'revision_pending' }]);
});

test("a Unix socket left by a killed sidecar is taken over, and a live one's is not", async () => {
  const path = join(scratchDir('socket'), 's');
  const flags = ['--listen', `unix:${path}`];
  await (await serve(flags)).sidecar.kill();
  const { check } = await serve(flags);
  await expect(serve(flags)).rejects.toThrow(/cannot listen on unix:/);
  expect((await check({ path: '/open' })).reason).toBe('public');
  expect(statSync(path).mode & 0o777).toBe(0o660);
});

test('TLS takes any client that trusts the sidecar; mutual TLS only one with a trusted certificate', async () => {
  const [server, trusted, stranger] = await Promise.all([selfSigned(), selfSigned(), selfSigned()]);
  const tls = ['--tls-cert', server.cert, '--tls-key', server.key];
  function ask({ sidecar }, own) {
    const files = [server.cert, own?.key, own?.cert].map((file) => file && readFileSync(file));
    const client = checkClient(sidecar.address.replace('127.0.0.1', 'localhost'), credentials.createSsl(...files));
    return client.check({ path: '/open' }).finally(client.close);
  }
  const [plain, mutual] = await Promise.all([serve(tls), serve([...tls, '--tls-client-ca', trusted.cert])]);
  expect((await ask(plain)).reason).toBe('public');
  await expect(plain.check({ path: '/open' })).rejects.toThrow(/UNAVAILABLE/);
  expect((await ask(mutual, trusted)).reason).toBe('public');
  await expect(ask(mutual)).rejects.toThrow(/UNAVAILABLE|INTERNAL|CANCELLED/);
  await expect(ask(mutual, stranger)).rejects.toThrow(/UNAVAILABLE|INTERNAL|CANCELLED/);
});

test.each([
  [[], /one source of the policy/],
  [['--policy', 'p', '--database-url', 'postgres://127.0.0.1/x'], /one source of the policy/],
  [['--policy', 'p', '--listen', 'nowhere', '--preflight', 'some'], /--listen .*HOST:PORT.*\n--preflight .*one of/],
  [['--policy', 'p', '--deny-status', 'no_permision=404'], /"no_permision" is not a reason/],
  [['--policy', 'p', '--deny-body', '{"a":{{message}}}'], /must be JSON/],
  [['--policy', 'p', '--cors-origins', '*', '--cors-credentials'], /other than \*/],
])('serve %j is a usage error', async (flags, message) => {
  const { code, stderr } = await runDoorward(['serve', ...issuer.flags, ...flags]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});
