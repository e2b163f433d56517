// Runs every file in envoy/ on a real Envoy, in front of a real sidecar.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { Client, credentials, Metadata, Server, ServerCredentials, status } from '@grpc/grpc-js';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { startSidecar } from '../../dev/services/doorward.ts';
import { startEcho } from '../../dev/services/echo.ts';
import { type Envoy, type EnvoyOptions, startEnvoy } from '../../dev/services/envoy.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { freePort } from '../../dev/services/ports.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';

const issuer = await createIssuer();
const [token, stranger, accountant] = await Promise.all(
  ['member', 'stranger', 'accountant'].map((sub) => issuer.sign({ sub })),
);
const serve = ['--policy', repoPath('test/envoy/policy.yaml'), ...issuer.flags];
const socket = `unix:${join(scratchDir(), 'check.sock')}`;
const [overTcp, overSocket, backend] = await Promise.all([
  startSidecar(serve),
  startSidecar([...serve, '--listen', socket]),
  startEcho(),
]);
new WebSocketServer({ server: backend.server }).on('connection', (peer, { headers }) => {
  peer.on('message', (message) => peer.send(`${headers['x-auth-subject']} said ${message}`));
});
afterAll(() => Promise.all([overTcp.kill(), overSocket.kill(), backend.stop()]));

async function envoyForTest(config: string, options: Partial<EnvoyOptions> = {}): Promise<Envoy> {
  const envoy = await startEnvoy({ config, sidecar: overTcp.address, backend: backend.url, ...options });
  onTestFinished(envoy.stop);
  return envoy;
}

describe.each(readdirSync(repoPath('envoy')))('%s', (config) => {
  let envoy: Envoy;
  beforeAll(async () => {
    const { address } = config === 'unix-socket.yaml' ? overSocket : overTcp;
    envoy = await startEnvoy({ config, sidecar: address, backend: backend.url });
    return envoy.stop;
  });

  test('gives 200, 401 and 403, and only the 200 reaches the backend', async () => {
    const before = backend.count;
    expect((await send(envoy.url, '/me', { token })).status).toBe(200);
    expect(await send(envoy.url, '/me')).toMatchObject({ status: 401, reason: 'missing_token' });
    expect(await send(envoy.url, '/me', { token: stranger })).toMatchObject({ status: 403, reason: 'no_permission' });
    expect(backend.count).toBe(before + 1);
  });

  test('uses nothing that Envoy has deprecated', () => {
    expect(envoy.process.stderr).not.toMatch(/deprecated/i);
  });

  test("never lets a client's own identity headers through", async () => {
    const headers = { 'X-Auth-Subject': ['root', 'root'], x_auth_subject: 'root', 'x-auth-plan': 'root' };
    for (const path of ['/me', '/open/a']) {
      const { json } = await send(envoy.url, path, { token, headers });
      expect(JSON.stringify(json.headers)).not.toContain('"root');
    }
    const { json } = await send(envoy.url, '/me', { token, headers: { connection: 'x-auth-subject' } });
    expect(json.headers['x-auth-subject']).toBe('member');
  });

  test('shows the sidecar and the backend one normalized path', async () => {
    for (const path of ['/open/../me', '/open/%2e%2e/me', '//me', '/open\\..\\me']) {
      expect((await send(envoy.url, path)).reason, path).toBe('missing_token');
      expect((await send(envoy.url, path, { token })).json.path, path).toBe('/me');
    }
    for (const path of ['/open/..%2fme', '/open/..%5Cme', '/open/a;b', '/open/%252e%252e/me']) {
      expect((await send(envoy.url, path)).status, path).toBe(400);
    }
    // Envoy 1.40 resolves this as Tomcat would. An Envoy that leaves it gets bad_path.
    expect((await send(envoy.url, '/open/..;/me')).reason).toMatch(/missing_token|bad_path/);
  });

  test('refuses two tokens, and passes header bytes that are not UTF-8', async () => {
    const authorization = [`Bearer ${token}`, `Bearer ${stranger}`];
    expect((await send(envoy.url, '/me', { headers: { authorization } })).status).toBe(401);
    const { json } = await send(envoy.url, '/me', { token, headers: { 'x-name': 'caf\xe9' } });
    expect(json.headers['x-name']).toBe('caf\xe9');
  });

  test('checks a WebSocket handshake', async () => {
    const url = `ws://127.0.0.1:${envoy.port}/socket`;
    expect((await once(new WebSocket(url), 'error'))[0].message).toContain('401');
    const client = new WebSocket(url, { headers: { authorization: `Bearer ${token}` } });
    await once(client, 'open');
    client.send('hello');
    expect(String((await once(client, 'message'))[0])).toBe('member said hello');
    client.terminate();
  });

  test('answers 503 while the sidecar is down, even on a public route', async () => {
    const sidecar = config === 'unix-socket.yaml' ? `${socket}.gone` : `127.0.0.1:${await freePort()}`;
    const { url } = await envoyForTest(config, { sidecar });
    const before = backend.count;
    for (const path of ['/me', '/open/a']) expect((await send(url, path, { token })).status).toBe(503);
    expect(backend.count).toBe(before);
  });
});

test('a sidecar that hangs gives 503 at the timeout', async () => {
  const { url } = await envoyForTest('envoy.yaml');
  overTcp.signal('SIGSTOP');
  const answer = await send(url, '/open/a').finally(() => overTcp.signal('SIGCONT'));
  expect(answer.status).toBe(503);
});

describe('with-bodies.yaml', () => {
  const post = (url, path, sent) => send(url, path, { method: 'POST', token, ...sent });
  const padding = ' '.repeat(100_000);

  test('lets a guard read the body, which envoy.yaml does not', async () => {
    const { url } = await envoyForTest('with-bodies.yaml');
    expect((await post(url, '/charts', { json: { kind: 'bar' } })).json.body).toBe('{"kind":"bar"}');
    expect((await post(url, '/charts', { json: { kind: 'pie' } })).reason).toBe('value_not_allowed');
    const plain = await envoyForTest('envoy.yaml');
    expect((await post(plain.url, '/charts', { json: { kind: 'bar' } })).reason).toBe('bad_request');
  });

  test('passes a long body whole where no guard reads it', async () => {
    const { url } = await envoyForTest('with-bodies.yaml');
    expect((await post(url, '/open/a', { body: padding })).json.body).toBe(padding);
  });

  test.each([false, true])('a client cannot say whether its body was cut (raw headers: %s)', async (raw) => {
    const edit = ({ extAuthz }) => Object.assign(extAuthz, { encode_raw_headers: raw });
    const { url } = await envoyForTest('with-bodies.yaml', { edit });
    const claiming = (cut) => ({
      'content-type': 'application/x-www-form-urlencoded',
      'x-envoy-auth-partial-body': cut,
    });
    // Its first 64 KiB are a whole form that would pass, and with chunks no length gives it away.
    const body = [`kind=bar&padding=${'x'.repeat(100_000)}`, '&kind=pie'];
    expect((await post(url, '/charts', { headers: claiming('false'), body })).reason).toBe('body_too_large');
    expect((await post(url, '/charts', { headers: claiming('true'), body: 'kind=bar' })).status).toBe(200);
  });

  test('checks an upload before its body has arrived', async () => {
    const { url } = await envoyForTest('with-bodies.yaml');
    const upload = request(`${url}/uploads/a`, { method: 'POST', agent: false }).on('error', () => {});
    upload.write('the start of a file');
    expect((await once(upload, 'response'))[0].statusCode).toBe(401);
    upload.destroy();
    expect((await post(url, '/uploads/a', { body: padding })).json.body).toBe(padding);
  });
});

describe('per-route.yaml', () => {
  test('an unchecked route works without the sidecar, carries no identity, and is no way to other routes', async () => {
    const { url } = await envoyForTest('per-route.yaml', { sidecar: `127.0.0.1:${await freePort()}` });
    const headers = { 'x-auth-subject': 'root', 'x-auth-roles': 'root', 'x-auth-plan': 'root' };
    const answer = await send(url, '/healthz', { headers });
    expect(answer.status).toBe(200);
    expect(answer.body).not.toContain('root');
    for (const path of ['/healthz/../me', '/healthz;/../me', '/healthz/me'])
      expect((await send(url, path)).status).toBe(503);
  });

  test('context extensions name a permission or a service', async () => {
    const { url } = await envoyForTest('per-route.yaml');
    expect((await send(url, '/accounts/7', { token: accountant })).status).toBe(200);
    expect((await send(url, '/accounts/7', { token })).reason).toBe('no_permission');
    expect((await send(url, '/prices', { headers: { host: 'shop.example.com' } })).status).toBe(200);
    expect((await send(url, '/prices')).status).toBe(401);
  });

  test('a gRPC backend gets the identity, and its clients get gRPC statuses', async () => {
    const path = '/grpc.health.v1.Health/Check';
    const same = (bytes: Buffer) => bytes;
    const server = new Server();
    server.register(
      path,
      (call, done) => done(null, Buffer.from(call.metadata.get('x-auth-subject')[0])),
      same,
      same,
      'unary',
    );
    const address = `127.0.0.1:${await freePort()}`;
    await new Promise((bound) => server.bindAsync(address, ServerCredentials.createInsecure(), bound));
    const { port } = await envoyForTest('per-route.yaml', { clusters: { 'grpc-backend': address } });
    const client = new Client(`127.0.0.1:${port}`, credentials.createInsecure());
    onTestFinished(() => {
      client.close();
      server.forceShutdown();
    });
    const call = (bearer?: string) =>
      new Promise((resolve) => {
        const metadata = Metadata.fromHttp2Headers(bearer ? { authorization: `Bearer ${bearer}` } : {});
        client.makeUnaryRequest(path, same, same, Buffer.alloc(0), metadata, (error, reply) =>
          resolve(error?.code ?? String(reply)),
        );
      });
    expect([await call(token), await call(), await call(stranger)]).toEqual([
      'member',
      status.UNAUTHENTICATED,
      status.PERMISSION_DENIED,
    ]);
  });
});

describe('two-sidecars.yaml', () => {
  const CALLERS = 8;

  // Envoy cannot retry a check whose answer had begun, so a crash may cost each caller one request.
  test.each([
    ['stop', 0],
    ['kill', CALLERS],
  ] as const)('the %s of one sidecar costs at most %i requests', async (how, most) => {
    const doomed = await startSidecar([...serve, '--decision-log', 'all']);
    onTestFinished(doomed.kill);
    const { url } = await envoyForTest('two-sidecars.yaml', { sidecar: [overTcp.address, doomed.address] });
    const statuses: number[] = [];
    let going = true;
    const callers = Array.from({ length: CALLERS }, async () => {
      while (going && statuses.length < 50_000) statuses.push((await send(url, '/me', { token })).status);
    });
    try {
      await eventually(() => doomed.stdout.includes('granted'));
      await doomed[how]();
      const enough = statuses.length + 100;
      await eventually(() => statuses.length >= enough);
    } finally {
      going = false;
      await Promise.all(callers);
    }
    expect(statuses.filter((code) => code !== 200).length).toBeLessThanOrEqual(most);
  });

  test('sends nothing to a sidecar that is not ready', async () => {
    const keysDown = ['--jwks', `http://127.0.0.1:${await freePort()}/keys`];
    const waiting = await startSidecar([...serve, ...keysDown], { wait: 'alive' });
    onTestFinished(waiting.kill);
    const { url } = await envoyForTest('two-sidecars.yaml', { sidecar: [waiting.address, overTcp.address] });
    for (let i = 0; i < 10; i++) expect((await send(url, '/me', { token })).status).toBe(200);
  });
});
