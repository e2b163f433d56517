import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runDoorward, startSidecar } from '../../dev/services/doorward.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { freePort } from '../../dev/services/ports.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { checkClient } from '../support/check-client.ts';
import { send } from '../support/http.ts';
import { sharedPostgres, sharedRedis } from '../support/shared.ts';

const POLICY = `version: 1
permissions: { create: { routes: [POST /things] } }
roles: { member: { permissions: [create] } }
defaultRoles: [member]
guards:
  one-place: { route: POST /things, checks: [{ type: quota, limit: 1, sql: select 0 }] }
`;

test('/v1/check, --shadow and doorward check leave the last place of a quota to a real request', async () => {
  const [issuer, redis, postgres] = await Promise.all([createIssuer(), sharedRedis(), sharedPostgres()]);
  const [token, appUrl] = await Promise.all([issuer.sign({ sub: 'u1' }), postgres.createDatabase()]);
  const file = join(scratchDir('policy'), 'policy.yaml');
  writeFileSync(file, POLICY);
  const source = ['--policy', file, '--app-database-url', appUrl];
  const request = { method: 'POST', path: '/things', token };

  async function serve(...flags: string[]) {
    const holds = ['--redis-url', redis.url, '--redis-prefix', file, '--quota-hold', '1h', '--lookup-timeout', '10s'];
    const sidecar = await startSidecar([...source, ...issuer.flags, ...holds, ...flags]);
    const { check, close } = checkClient(sidecar.address);
    onTestFinished(async () => {
      close();
      await sidecar.stop();
    });
    return () => check(request);
  }
  const api = `127.0.0.1:${await freePort()}`;
  const [enforced, shadowed] = await Promise.all([serve('--http-listen', api), serve('--shadow')]);
  const asked = async () => (await send(`http://${api}`, '/v1/check', { method: 'POST', json: request })).json;

  for (const look of [asked, asked, shadowed, shadowed]) expect(await look()).toMatchObject({ reason: 'granted' });
  expect((await runDoorward(['check', ...source, '--user', 'u1', 'POST', '/things'])).code).toBe(0);
  expect(await enforced()).toMatchObject({ allowed: true });

  expect(await enforced()).toMatchObject({ allowed: false, reason: 'quota_exceeded' });
  expect(await asked()).toMatchObject({ allowed: false, reason: 'quota_exceeded' });
  expect(await shadowed()).toMatchObject({ allowed: true, reason: 'quota_exceeded' });
});
