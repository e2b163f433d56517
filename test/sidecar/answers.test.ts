import { beforeAll, describe, expect, test } from 'vitest';
import { startEcho } from '../../dev/services/echo.ts';
import { startEnvoy } from '../../dev/services/envoy.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';
import { keep } from '../support/stopping.ts';
import { issuer, serve, tokens } from './serve.ts';

const FORGED = { 'x-auth-subject': ['root', 'admin'], 'x-auth-roles': 'root', 'x-auth-plan': 'gold' };
const identityOf = ({ json }) => ['subject', 'roles', 'plan'].map((name) => json.headers[`x-auth-${name}`]);

async function behindEnvoy(flags) {
  const served = await serve(flags);
  const backend = keep(await startEcho());
  const envoy = keep(await startEnvoy({ sidecar: served.sidecar.address, backend: backend.url, normalize: false }));
  return { ...served, backend, ask: (path, sent) => send(envoy.url, path, sent) };
}

describe('through Envoy', () => {
  let it;
  beforeAll(async () => {
    const cors = ['--cors-origins', 'https://app.test,https://*.shop.test', '--cors-credentials'];
    it = await behindEnvoy([...cors, '--decision-log', 'all', '--roles-claim', 'roles']);
  });

  test("identity headers replace the client's copies, or remove them", async () => {
    const headers = FORGED;
    expect(identityOf(await it.ask('/things/1', { token: tokens.ann, headers }))).toEqual([
      'ann',
      'reader,writer',
      'free',
    ]);
    expect(identityOf(await it.ask('/things/1', { token: tokens.bob, headers }))).toEqual(['bob', 'reader', undefined]);
    expect(identityOf(await it.ask('/open/a', { token: 'junk', headers }))).toEqual([undefined, undefined, undefined]);
  });

  test('names stay text in identity headers', async () => {
    const token = await issuer.sign({ sub: `zoë 100%${'x'.repeat(200)}`, roles: ['reader', 'a,root', 'b\r\nx: y'] });
    expect(identityOf(await it.ask('/things/1', { token })).slice(0, 2)).toEqual([
      `zo%C3%AB%20100%25${'x'.repeat(200)}`,
      'a%2Croot,b%0D%0Ax:%20y,reader',
    ]);
  });

  test('a denial names its reason and request, and never reaches the backend', async () => {
    const before = it.backend.count;
    const answer = await it.ask('/other', { token: tokens.bob, headers: { 'x-request-id': 'r"1' } });
    expect(answer).toMatchObject({ status: 403, reason: 'no_permission', headers: { 'cache-control': 'no-store' } });
    expect(answer.json).toEqual({ code: 'no_permission', message: expect.any(String), requestId: 'r"1' });
    expect(it.backend.count).toBe(before);
  });

  test('a 401 challenges', async () => {
    const expired = await issuer.sign({ sub: 'bob', exp: 1 });
    const answers = await Promise.all([undefined, 'junk', expired].map((token) => it.ask('/things/1', { token })));
    expect(answers.map(({ status, reason, headers }) => [status, reason, headers['www-authenticate']])).toEqual([
      [401, 'missing_token', 'Bearer'],
      [401, 'invalid_token', 'Bearer error="invalid_token"'],
      [401, 'token_expired', 'Bearer error="invalid_token"'],
    ]);
  });

  test.each(['/open/..;/things/1', '/open//a', '/open/%2e%2e/things/1', '/open/a%2fb', '/%'])(
    '%s is a 400',
    async (path) => {
      expect(await it.ask(path)).toMatchObject({ status: 400, reason: 'bad_path' });
    },
  );

  test('an odd query is no obstacle', async () => {
    expect((await it.ask('/open/a?q=%0A&r=%')).status).toBe(200);
  });

  test.each([
    ['https://app.test', true],
    ['https://eu.shop.test', true],
    ['https://shop.test', false],
    ['https://app.test.other.test', false],
    ['http://eu.shop.test', false],
  ])('a page on %s may read a denial: %s', async (origin, may) => {
    const { headers } = await it.ask('/things/1', { headers: { origin } });
    expect(headers.vary).toBe('origin');
    expect(headers['access-control-allow-origin']).toBe(may ? origin : undefined);
    expect(headers['access-control-allow-credentials']).toBe(may ? 'true' : undefined);
  });

  test('the log tells who, what and why, and no log or metric holds a secret', async () => {
    await it.ask('/things/7?key=hush', { token: tokens.bob, headers: { 'x-request-id': 'logged' } });
    await it.ask('/things/7;jsessionid=hush', { token: tokens.bob, headers: { 'x-request-id': 'last' } });
    await eventually(() => it.logged().some((entry) => entry.requestId === 'last'));
    expect(it.logged().find((entry) => entry.requestId === 'logged')).toMatchObject({
      ...{ v: 1, allowed: true, reason: 'granted', subject: 'bob', method: 'GET', path: '/things/7' },
      ...{ permission: 'read', revision: 1, hadQuery: true },
    });
    const metrics = (await send(it.sidecar.opsUrl, '/metrics')).body;
    const all = it.sidecar.stdout + it.sidecar.stderr + metrics;
    for (const secret of ['hush', ...tokens.bob.split('.')]) expect(all).not.toContain(secret);
    const granted = it.logged().filter((entry) => entry.reason === 'granted');
    expect(await it.sidecar.metric('doorward_decisions_total', { reason: 'granted' })).toBe(granted.length);
  });

  test('what cannot be read gets a denial, not a failed call', async () => {
    for (const message of [Buffer.alloc(0), Buffer.from([0x0a, 0xff, 0xff]), Buffer.from([0x0a, 0x02, 0x22, 0x00])]) {
      expect(await it.sendBytes(message)).toMatchObject({
        allowed: false,
        status: 400,
        reason: 'bad_request',
        revision: 1,
      });
    }
  });

  test('every header is marked to replace in both ways that Envoy knows', async () => {
    const { response } = await it.check({ path: '/things/1', token: tokens.ann });
    const marks = response.okResponse.headers.map(({ append, appendAction }) => [append, appendAction]);
    expect(marks).toEqual(Array(3).fill([{ value: false }, 2]));
  });
});

test('status, message and body can be set by reason, and a check has the last word on the message', async () => {
  const { check, logged } = await serve([
    ...['--deny-status', 'no_permission=404', '--deny-message', 'Sorry, no.', '--deny-message', 'bad_path=A, "b"'],
    ...['--deny-body', 'no_permission={"status":{{status}},"error":"{{message}}"}'],
  ]);
  await check({ path: '/open' });
  const hidden = await check({ path: '/other', token: tokens.bob });
  expect([hidden.status, hidden.body]).toEqual([404, { status: 404, error: 'Sorry, no.' }]);
  expect((await check({ path: '//' })).body).toMatchObject({ code: 'bad_path', message: 'A, "b"' });
  expect((await check({ method: 'POST', path: '/things?kind=b', token: tokens.ann })).body.message).toBe('Только «a».');
  await eventually(() =>
    expect(logged().map((entry) => entry.reason)).toEqual(['no_permission', 'bad_path', 'value_not_allowed']),
  );
});

test('shadow mode allows everything, strips forged identities, logs the denial and says that it is on', async () => {
  const { ask, logged, sidecar } = await behindEnvoy(['--shadow']);
  const answer = await ask('/things/1', { headers: FORGED });
  expect([answer.status, ...identityOf(answer)]).toEqual([200, undefined, undefined, undefined]);
  expect(identityOf(await ask('/other', { token: tokens.bob, headers: FORGED }))).toEqual(['bob', 'reader', undefined]);
  await eventually(() => expect(logged()[1]).toMatchObject({ allowed: false, reason: 'no_permission', shadow: true }));
  expect(sidecar.stderr).toContain('SHADOW MODE');
  expect(await sidecar.metric('doorward_shadow')).toBe(1);
});
