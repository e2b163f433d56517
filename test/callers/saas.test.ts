// A whole product's policy through real Envoy: from its file, and by apply -> Postgres -> relay -> Kafka -> two sidecars.

import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, describe, expect, test } from 'vitest';
import { runDoorward, startRelay, startSidecar } from '../../dev/services/doorward.ts';
import { startEcho } from '../../dev/services/echo.ts';
import { startEnvoy } from '../../dev/services/envoy.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { freePort } from '../../dev/services/ports.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { newPipeline } from '../feed/pipeline.ts';
import { selfSigned } from '../support/certificate.ts';
import { checkClient } from '../support/check-client.ts';
import { applyPolicy } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';
import { sharedRedis } from '../support/shared.ts';

const POLICY = repoPath('examples/saas.yaml');
const KEY = 'example-key-not-for-real-use';
const JOB = 'spiffe://cluster.local/ns/billing/sa/job';

const [{ db, kafka, relayCall }, issuer, backend, server, job, other] = await Promise.all([
  newPipeline(),
  createIssuer(),
  startEcho(),
  selfSigned(),
  selfSigned(JOB),
  selfSigned(`${JOB}2`),
]);
await applyPolicy(db, POLICY);

const api = `127.0.0.1:${await freePort()}`;
const feed = [
  ...['--database-url', db.sidecarUrl, '--kafka-brokers', kafka.brokers[0], '--kafka-topic', kafka.topic],
  ...['--redis-url', (await sharedRedis()).url, '--redis-prefix', `${kafka.topic}:`],
];
const flags = [
  ...[
    ...issuer.flags,
    '--groups-claim',
    'groups',
    '--api-key-header',
    'X-Api-Key',
    '--token-from',
    'cookie:session,bearer',
  ],
  ...['--trusted-proxies', '127.0.0.1/32', '--decision-log', 'all'],
];
const [relay, sidecar, second, fromFile] = await Promise.all([
  startRelay(relayCall.flags, { env: relayCall.env }),
  startSidecar([...feed, ...flags, '--name', 'a', '--http-listen', api]),
  startSidecar([...feed, ...flags, '--name', 'b']),
  startSidecar(['--policy', POLICY, ...flags]),
]);

/** TLS, with a client certificate asked for but not required. */
function askForCertificates({ config, connectionManager }) {
  // For a caller on loopback, Envoy would append this machine's own address.
  connectionManager.skip_xff_append = true;
  const trusted = [job, other].map(({ cert }) => readFileSync(cert, 'utf8')).join('');
  config.static_resources.listeners[0].filter_chains[0].transport_socket = {
    name: 'envoy.transport_sockets.tls',
    typed_config: {
      '@type': 'type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.DownstreamTlsContext',
      common_tls_context: {
        tls_certificates: [{ certificate_chain: { filename: server.cert }, private_key: { filename: server.key } }],
        validation_context: { trusted_ca: { inline_string: trusted } },
      },
    },
  };
}
const envoys = await Promise.all(
  [sidecar, fromFile].map(({ address }) =>
    startEnvoy({ config: 'with-bodies.yaml', sidecar: address, backend: backend.url, edit: askForCertificates }),
  ),
);
const clients = [sidecar, second].map(({ address }) => checkClient(address));
afterAll(async () => {
  for (const { close } of clients) close();
  await Promise.all([...envoys, backend].map((service) => service.stop()));
  await Promise.all([relay, sidecar, second, fromFile].map((child) => child.kill()));
});

/** Commits, and gives what each of the two sidecars answers once it has that revision. */
async function after(sql, asked) {
  const revision = await db.commit(sql);
  const reasonOf = async ({ check }) => {
    const answer = await check({ ...asked, extensions: { service: 'api' } });
    expect(answer.revision).toBe(revision);
    return answer.reason;
  };
  return Promise.all(clients.map((client) => eventually(() => reasonOf(client))));
}

/** `claims` are those of a token, and `as` is a certificate. */
async function ask(line, { claims, as, body, headers: more } = {}, envoy = envoys[0]) {
  const [method, path] = line.split(' ');
  const headers = {
    host: 'api.example.com',
    ...(claims && { authorization: `Bearer ${await issuer.sign(claims)}` }),
    ...(body && { 'content-type': 'application/json' }),
    ...more,
  };
  const own = as && { cert: readFileSync(as.cert), key: readFileSync(as.key) };
  const options = {
    method,
    path,
    headers,
    ...own,
    ca: readFileSync(server.cert),
    servername: 'localhost',
    agent: false,
  };
  const response = await new Promise((resolve, reject) => {
    request(`https://127.0.0.1:${envoy.port}`, options, resolve)
      .on('error', reject)
      .end(body && JSON.stringify(body));
  });
  const seen = await json(response);
  return { status: response.statusCode, headers: response.headers, reason: seen.code ?? 'allowed', seen: seen.headers };
}

const user = (sub, claims = {}, more = {}) => ({ claims: { sub, ...claims }, ...more });
const withKey = (key, more = {}) => ({ headers: { 'x-api-key': key }, ...more });
const backoffice = (address) => ({ headers: { host: 'Admin.example.com.:443', 'x-forwarded-for': address } });
const writing = { scope: 'openid projects.write' };

test.each([
  ['a role in its workspace', 'GET /orgs/globex/projects/1', user('u1'), 'allowed'],
  ['an inherited role in its workspace', 'GET /orgs/acme/projects', user('u1'), 'allowed'],
  ['a write with the scope', 'PUT /orgs/acme/projects/1', user('u1', writing), 'allowed'],
  ['a write without it', 'PUT /orgs/acme/projects/1', user('u1'), 'insufficient_scope'],
  ['a write in the other workspace', 'PUT /orgs/globex/projects/1', user('u1', writing), 'no_permission'],
  ["a group's role in its workspace", 'GET /orgs/acme/projects', user('u2'), 'allowed'],
  ["a group's role elsewhere", 'GET /orgs/globex/projects', user('u2'), 'no_permission'],
  ["one's own profile", 'PUT /users/new', user('new'), 'allowed'],
  ["another's profile", 'PUT /users/u1', user('u2'), 'no_permission'],
  ['a refund at the limit', 'POST /refunds', user('u2', {}, { body: { amount: 100 } }), 'allowed'],
  ['a refund over it', 'POST /refunds', user('u2', {}, { body: { amount: 100.5 } }), 'no_permission'],
  ['a group from the token', 'DELETE /invoices/1', user('new', { groups: ['/Finance'] }), 'allowed'],
  ['a claim that names a group', 'GET /invoices', user('new', { groups: ['accounting', 'finance'] }), 'no_permission'],
  ['a role that a guard keeps out', 'DELETE /invoices/1', user('u2'), 'condition_failed'],
  ['the back office', 'GET /reports', user('u3', { amr: ['pwd', 'mfa'] }, backoffice('10.1.2.3')), 'allowed'],
  ['with one factor', 'GET /reports', user('u3', { amr: ['pwd'] }, backoffice('10.1.2.3')), 'condition_failed'],
  ['from outside', 'GET /reports', user('u3', { amr: ['mfa'] }, backoffice('10.1.2.3, 192.0.2.1')), 'condition_failed'],
  ['on the other host', 'GET /reports', user('u3', { amr: ['mfa'] }), 'no_permission'],
  ['a key where it has no role', 'GET /invoices', withKey(KEY), 'no_permission'],
  ['a key, which gets no default role', 'PUT /users/partner-sync', withKey(KEY), 'no_permission'],
  ['a wrong key', 'POST /exports', withKey(`${KEY}x`), 'invalid_key'],
  ['two keys', 'POST /exports', withKey([KEY, KEY]), 'invalid_key'],
  ['a key and a token', 'POST /exports', withKey(KEY, user('u1')), 'bad_request'],
  ['a peer', 'DELETE /invoices/1', { as: job }, 'allowed'],
  ['an unlisted peer', 'GET /invoices', { as: other }, 'missing_token'],
  ["a peer with a user's token", 'GET /invoices', user('u1', {}, { as: job }), 'no_permission'],
  ['a peer with a wrong key', 'GET /invoices', withKey('x', { as: job }), 'invalid_key'],
  ['a peer with a password', 'GET /invoices', { as: job, headers: { authorization: 'Basic YTpi' } }, 'missing_token'],
  ['a peer in a header', 'GET /invoices', { headers: { 'x-forwarded-client-cert': `URI=${JOB}` } }, 'missing_token'],
])('%s: %s', async (_, line, sent, reason) => {
  for (const envoy of envoys) expect((await ask(line, sent, envoy)).reason).toBe(reason);
});

test('the challenge names the missing scope', async () => {
  expect(await ask('POST /orgs/acme/projects', user('u1'))).toMatchObject({
    status: 403,
    headers: { 'www-authenticate': 'Bearer error="insufficient_scope", scope="projects.write"' },
  });
});

test('a role in one workspace is not among the roles that the backend is told', async () => {
  expect((await ask('GET /orgs/acme/projects', user('u1'))).seen['x-auth-roles']).toBe('member');
});

test('the backend is told the client of a key or a peer, and never sees the key', async () => {
  const preflight = { 'x-api-key': KEY, origin: 'https://a.example', 'access-control-request-method': 'GET' };
  const answers = [
    await ask('POST /exports', withKey(KEY), envoys[1]),
    await ask('GET /invoices', { as: job }),
    await ask('OPTIONS /exports', { headers: preflight }),
  ];
  expect(answers.map(({ seen }) => [seen['x-auth-subject'], seen['x-auth-roles'], seen['x-api-key']])).toEqual([
    ['partner-sync', 'exporter', undefined],
    ['billing-job', 'finance', undefined],
    [undefined, undefined, undefined],
  ]);
});

test('ten exports are allowed between two sidecars, and no more', async () => {
  const asked = { method: 'POST', path: '/exports', headers: { 'x-api-key': KEY }, extensions: { service: 'api' } };
  const answers = await Promise.all(Array.from({ length: 16 }, (_, i) => clients[i % 2].check(asked)));
  expect(answers.map(({ reason }) => reason).sort()).toEqual([
    ...Array(10).fill('granted'),
    ...Array(6).fill('rate_limited'),
  ]);
  const refused = await ask('POST /exports', withKey(KEY));
  expect([refused.status, Number(refused.headers['retry-after']) > 0]).toEqual([429, true]);
});

test('the HTTP API reads a key or a cookie from the call, and a token from the question', async () => {
  const [u1, u2] = await Promise.all(['u1', 'u2'].map((sub) => issuer.sign({ sub })));
  const me = async (headers) => (await send(`http://${api}`, '/v1/me', { headers })).json;
  expect(await me({ 'x-api-key': KEY })).toMatchObject({ subject: 'partner-sync', kind: 'client' });
  expect(await me({ cookie: `session=${u1}` })).toMatchObject({ subject: 'u1', kind: 'user' });
  const write = { method: 'PUT', path: '/invoices/1', service: 'api' };
  const checks = [write, { ...write, headers: { 'sec-fetch-site': 'same-origin' } }, { ...write, token: u1 }];
  const sent = { method: 'POST', headers: { cookie: `session=${u2}` }, json: { checks } };
  const { results } = (await send(`http://${api}`, '/v1/check', sent)).json;
  expect(results.map(({ reason }) => reason)).toEqual(['cross_site', 'granted', 'no_permission']);
});

describe('the tools', () => {
  const check = async (...args) =>
    JSON.parse((await runDoorward(['check', '--policy', POLICY, '--service', 'api', '--json', ...args])).stdout);

  test('check asks as a key or a peer', async () => {
    const answers = await Promise.all([
      check('--client', 'partner-sync', '--key', 'first', '--now', '2099-01-02', 'POST /exports'),
      check('--peer', JOB, 'GET /invoices'),
    ]);
    expect(answers.map(({ reason }) => reason)).toEqual(['invalid_key', 'granted']);
  });

  test('the log names the key and the peer, and a replay follows both', async () => {
    await ask('GET /invoices/key', withKey(KEY));
    await ask('GET /invoices/listed', { as: job });
    await ask('GET /invoices/unlisted', { as: other });
    await eventually(() => expect(sidecar.stdout).toMatch(/\/invoices\/unlisted.*\n/));
    expect(sidecar.stdout + sidecar.stderr).not.toContain(KEY);
    const lines = sidecar.stdout.split('\n').filter((line) => /\/invoices\/[a-z]/.test(line));
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { subject: 'partner-sync', key: 'first', reason: 'no_permission' },
      { subject: 'billing-job', peer: JOB, reason: 'granted' },
      { peer: `${JOB}2`, reason: 'missing_token' },
    ]);

    const [log, changed] = ['log', 'policy.yaml'].map((name) => join(scratchDir(), name));
    writeFileSync(log, lines.join('\n'));
    const text = readFileSync(POLICY, 'utf8');
    writeFileSync(changed, text.replace(JOB, `${JOB}2`).replace('roles: [exporter]', 'roles: [finance]'));
    const { stdout } = await runDoorward(['replay', log, '--policy', changed, '--service', 'api', '--json']);
    const counts = { gained: { requests: 2 }, lost: { requests: 1 }, unsettled: { requests: 0 } };
    expect(JSON.parse(stdout)).toMatchObject(counts);
  });
});

test('a role in a workspace, given and ended in SQL, reaches every sidecar', async () => {
  const asked = { path: '/orgs/globex/projects', token: await issuer.sign({ sub: 'u2' }) };
  const grant = "INSERT INTO doorward.workspace_roles (workspace, user_id, role) VALUES ('globex', 'u2', 'viewer')";
  expect(await after(grant, asked)).toEqual(['granted', 'granted']);
  const end = "UPDATE doorward.workspace_roles SET until = '2020-01-01' WHERE user_id = 'u2'";
  expect(await after(end, asked)).toEqual(['no_permission', 'no_permission']);
});

test('SQL ends a key, disables its client or deletes its row, and every sidecar refuses it', async () => {
  const asked = { path: '/invoices', headers: { 'x-api-key': KEY } };
  const client = "WHERE id = 'partner-sync'";
  for (const [sql, reason] of [
    ["INSERT INTO doorward.client_roles VALUES ('partner-sync', 'finance')", 'granted'],
    ["UPDATE doorward.client_keys SET until = '2020-01-01'", 'invalid_key'],
    [
      `UPDATE doorward.client_keys SET until = NULL; UPDATE doorward.clients SET disabled = true ${client}`,
      'account_disabled',
    ],
    [`UPDATE doorward.clients SET disabled = false ${client}`, 'granted'],
    ['DELETE FROM doorward.client_keys', 'invalid_key'],
  ]) {
    expect(await after(sql, asked), sql).toEqual([reason, reason]);
  }
  expect(await ask('GET /invoices', withKey(KEY))).toMatchObject({
    status: 401,
    headers: { 'www-authenticate': 'Bearer' },
  });
});
