import { afterAll, beforeAll, expect, test } from 'vitest';
import { startSidecar } from '../../dev/services/doorward.ts';
import { startEcho } from '../../dev/services/echo.ts';
import { startEnvoy } from '../../dev/services/envoy.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { send } from '../support/http.ts';
import { SERVICE_CLIENT, startOidcProvider } from '../support/oidc-provider.ts';
import { PATIENTLY } from './fixtures.ts';

let provider: Awaited<ReturnType<typeof startOidcProvider>>;
let sidecar: Awaited<ReturnType<typeof startSidecar>>;
let backend: Awaited<ReturnType<typeof startEcho>>;
let envoy: Awaited<ReturnType<typeof startEnvoy>>;

beforeAll(async () => {
  [provider, backend] = await Promise.all([startOidcProvider(), startEcho()]);
  const flags = [
    ['--policy', repoPath('test/identity/policy.yaml')],
    ['--issuer', provider.issuer, '--audience', provider.audience, '--jwks-refresh', '500ms'],
    ['--introspection-client-id', SERVICE_CLIENT.id, '--introspection-cache', '500ms'],
  ];
  sidecar = await startSidecar(flags.flat(), { env: { DOORWARD_INTROSPECTION_CLIENT_SECRET: SERVICE_CLIENT.secret } });
  envoy = await startEnvoy({
    sidecar: sidecar.address,
    backend: backend.url,
    // A busy test machine must not turn into a denial.
    edit: ({ extAuthz }) => Object.assign(extAuthz.grpc_service, { timeout: '20s' }),
  });
});
afterAll(() => Promise.all([envoy, sidecar, backend, provider].map((service) => service?.stop())));

async function outcome(token: string, method = 'GET') {
  const { status, reason, json } = await send(envoy.url, '/blog/user/1', { token, method });
  return status === 200 ? json.headers['x-auth-subject'] : reason;
}

test("a provider's token gets what the policy gives its client", async () => {
  const token = await provider.token();
  await expect.poll(() => outcome(token), PATIENTLY).toBe(SERVICE_CLIENT.id);
  expect(await outcome(token, 'DELETE')).toBe('no_permission');
  expect(await outcome(`${token.slice(0, -8)}AAAAAAAA`)).toBe('invalid_token');
});

test('a new key is accepted beside the old one, whose cached tokens end when it is withdrawn', async () => {
  const old = await provider.token();
  provider.rotateKey();
  const fresh = await provider.token();
  await expect.poll(() => outcome(fresh), PATIENTLY).toBe(SERVICE_CLIENT.id);
  expect(await outcome(old)).toBe(SERVICE_CLIENT.id);
  provider.withdrawOldKeys();
  await expect.poll(() => outcome(old), PATIENTLY).toBe('invalid_token');
  expect(await outcome(fresh)).toBe(SERVICE_CLIENT.id);
});

test('in an outage of the issuer, unseen JWTs still verify and opaque tokens are refused', async () => {
  const [jwt, opaque] = [await provider.token(), await provider.token('opaque')];
  provider.setDown(true);
  try {
    await expect.poll(() => sidecar.metric('doorward_signing_keys_failures_total'), PATIENTLY).toBeGreaterThan(1);
    expect(await outcome(jwt)).toBe(SERVICE_CLIENT.id);
    expect(await outcome(opaque)).toBe('dependency_unavailable');
    expect((await send(sidecar.opsUrl, '/readyz')).status).toBe(200);
  } finally {
    provider.setDown(false);
  }
});

test('an opaque token works until the issuer revokes it', async () => {
  const token = await provider.token('opaque');
  await expect.poll(() => outcome(token), PATIENTLY).toBe(SERVICE_CLIENT.id);
  await provider.revoke(token);
  await expect.poll(() => outcome(token), PATIENTLY).toBe('invalid_token');
});
