import { expect, onTestFinished, test } from 'vitest';
import { runDoorward, startSidecar } from '../../dev/services/doorward.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { checkClient } from '../support/check-client.ts';
import { scratch } from '../support/scratch.ts';
import { PATIENTLY } from './fixtures.ts';

const issuer = await createIssuer();
const { write: file } = scratch();

const POLICY = `
version: 1
permissions: { me: { routes: [GET /me] }, jobs: { routes: [GET /jobs] }, sync: { routes: [POST /sync], scopes: [write] } }
roles: { member: { permissions: [me] }, syncer: { permissions: [jobs, sync] }, root: { superAdmin: true } }
defaultRoles: [member]
groups: { finance: { roles: [syncer], external: [/Finance] } }
clients: { job: { roles: [syncer] }, retired: { disabled: true } }
`;
const policy = ['--policy', file('policy.yaml', POLICY)];

test('check --token says what it read, and what it ignored and why', async () => {
  const claims = { sub: 'u1', azp: 'web', roles: ['stray', 'root'], teams: ['/Finance', '/Other'], scope: 'write' };
  const token = await issuer.sign({ ...claims, permissions: ['x'], exp: 4e9 });
  const flags = ['--roles-claim', 'roles', '--token-roles', 'stray', '--groups-claim', 'teams,group'];
  const input = Buffer.from(`\ufeffBearer ${token}\r\n`, 'utf16le');
  const { code, stdout } = await runDoorward(['check', '--token', '-', ...policy, ...issuer.flags, ...flags], {
    input,
  });
  expect(code).toBe(0);
  expect(stdout.split('\n\n').slice(0, 2).join('\n').split(/\s+/).join(' ')).toBe(
    `VALID issuer ${issuer.issuer} caller u1 kind user clients web roles stray groups /Finance, /Other scopes write ` +
      'authorities none expires 2096-10-02T07:06:40.000Z all roles member, stray, syncer policy groups finance',
  );
  for (const note of [
    '--token-roles does not list are ignored: "root"',
    '--groups-claim names the claim "group", which no token has had',
    'names are ignored: "permissions"',
    'the policy does not define grant nothing: stray',
    'lists are ignored: /Other',
  ]) {
    expect(stdout).toContain(note);
  }
  expect(stdout).not.toContain(token.split('.')[2]);
});

test.each([
  [{ sub: 'job@clients', azp: 'job' }, ['--json'], 0, /"caller": "job",\s+"kind": "client"/],
  [{ sub: 'u1', aud: 'account' }, [...policy, 'GET', '/me'], 1, /^REFUSED invalid_token: .*it is "account"/],
  [{ sub: 'u1', cid: 'retired' }, policy, 1, /^REFUSED account_disabled/],
  [{ sub: 'job', cid: 'job' }, [...policy, 'POST', '/sync'], 1, /^VALID.*\nDENIED 403 insufficient_scope/s],
  [{ sub: 'u1' }, [...policy, '--user', 'u2', 'GET', '/me'], 2, /--token .* takes no --user/],
])('check --token with %j', async (claims, more, expected, output) => {
  const args = ['check', '--token', await issuer.sign(claims), ...issuer.flags, ...more];
  const { code, stdout, stderr } = await runDoorward(args);
  expect([code, stdout + stderr]).toEqual([expected, expect.stringMatching(output)]);
});

test("serve warns of super admins, and a replay of its log knows a client's own token", async () => {
  const entry = { issuer: issuer.issuer, jwks: issuer.jwksFile, audience: issuer.audience, rolesClaim: 'groups' };
  const issuers = file('issuers.json', JSON.stringify({ issuers: [entry] }));
  const sidecar = await startSidecar([...policy, '--issuers', issuers, '--decision-log', 'all']);
  const client = checkClient(sidecar.address);
  onTestFinished(async () => {
    client.close();
    await sidecar.kill();
  });
  await expect.poll(() => sidecar.stdout + sidecar.stderr, PATIENTLY).toContain('makes its caller a super admin');

  const token = await issuer.sign({ sub: 'job@clients', azp: 'job' });
  expect((await client.check({ token, path: '/jobs' })).headers['x-auth-subject']).toBe('job');
  expect((await client.check({ token, path: '/me' })).reason).toBe('no_permission');
  await expect.poll(() => sidecar.stdout, PATIENTLY).toContain('no_permission');

  const replay = async (flags: string[]) =>
    (await runDoorward(['replay', ...flags, file('decisions.log', sidecar.stdout)])).code;
  expect(await replay(policy)).toBe(0);
  expect(await replay(['--policy', file('listed.yaml', `${POLICY}users: { job@clients: {} }`)])).toBe(1);
});
