import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runDoorward } from '../../dev/services/doorward.ts';
import { freePort } from '../../dev/services/ports.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { unknownVariables, unknownVariableWarning } from '../../src/settings/unknown-variables.ts';
import { issuer, POLICY, serve } from '../sidecar/serve.ts';
import { eventually } from '../support/eventually.ts';
import { jsonLines } from '../support/json-lines.ts';

const file = join(scratchDir(), 'policy.yaml');
writeFileSync(file, POLICY);
const KNOWN = ['DOORWARD_MAX_STALENESS', 'DOORWARD_SERVICE', 'DOORWARD_POLICY'];

test.each([
  ['DOORWARD_MAX_STALNESS', 'DOORWARD_MAX_STALENESS'],
  ['DOORWAD_MAX_STALENESS', 'DOORWARD_MAX_STALENESS'],
  ['doorward_service', 'DOORWARD_SERVICE'],
  ['DOORWARD_POLICY_FILE', 'DOORWARD_POLICY'],
])('the variable %s is taken for a slip', (name, meant) => {
  expect(unknownVariables({ [name]: 'x', DOORWARD_SERVICE: 'x', FORWARD_TO: 'x' }, KNOWN)).toEqual([name]);
  expect(unknownVariableWarning(name, KNOWN)).toContain(`did you mean "${meant}"?`);
});

test('what Kubernetes sets for a Service is no slip', () => {
  const linked = ['DOORWARD', 'DOORWARD_ADMIN'].flatMap((service) => [
    [`${service}_SERVICE_HOST`, '10.0.0.11'],
    [`${service}_SERVICE_PORT`, '9191'],
    [`${service}_SERVICE_PORT_GRPC_CHECKS`, '9191'],
    [`${service}_PORT`, 'tcp://10.0.0.11:9191'],
    ...['', '_PROTO', '_PORT', '_ADDR'].map((end) => [`${service}_PORT_9191_TCP${end}`, 'x']),
  ]);
  expect(unknownVariables(Object.fromEntries(linked), KNOWN)).toEqual([]);
  expect(unknownVariables({ DOORWARD_PORT: '9191' }, KNOWN)).toEqual(['DOORWARD_PORT']);
});

test('a command warns of a repeated flag and an unknown variable, and shows no value', async () => {
  const env = { DOORWARD_SERVCE: 'hidden', DOORWARD_KAFKA_BROKERS: 'of-another-command' };
  const asked = ['check', '--policy', file, '--user', 'bob', 'POST', '/sales'];
  const { code, stderr } = await runDoorward([...asked, '--service', 'hidden', '--service', 'shop'], { env });
  expect(code).toBe(0);
  expect(stderr.trim().split('\n')).toEqual([
    'doorward: warning: --service is given more than once, and only the last counts',
    'doorward: warning: the variable DOORWARD_SERVCE is no setting, and is ignored; did you mean "DOORWARD_SERVICE"?',
  ]);
});

test('a flag is never the value of the one before it', async () => {
  const { code, stderr } = await runDoorward(['serve', '--policy', file, '--service', '--max-staleness=5s']);
  expect([code, stderr]).toEqual([2, 'doorward: --service needs a value, but --max-staleness follows it\n']);
});

test('the sidecar warns once of each service and context extension that the policy does not know', async () => {
  const {
    sidecar,
    check,
    file: policy,
  } = await serve(['--service', 'shopp', '--issuer', 'x', '--issuer', issuer.issuer]);
  const warnings = () =>
    jsonLines(sidecar.stderr).flatMap(({ level, msg }) =>
      level === 'warn' && /service|extension|more than once/.test(msg) ? msg : [],
    );
  for (const extensions of [{ service: 'shop' }, { service: 'other' }, { permision: 'read', owner: 'x' }]) {
    await Promise.all([1, 2].map(() => check({ path: '/open', extensions })));
  }
  await eventually(() => expect(warnings()).toHaveLength(4));
  writeFileSync(policy, `${POLICY}  sales: { route: /sales, service: shpo, checks: [{ type: deny }] }\n`);
  await eventually(() =>
    expect(warnings().sort()).toEqual([
      expect.stringContaining('--issuer is given more than once, and only the last counts'),
      `Envoy's context extension "permision" is ignored; did you mean "permission"?`,
      expect.stringContaining('guards for the service "shpo" do not apply to "shop"'),
      expect.stringContaining(`no rule names the service "other", from Envoy's context extension`),
      'no rule names the service "shopp", from --service; did you mean "shop"?',
    ]),
  );
});

test.each(['--listen', '--ops-listen', '--http-listen'])('a port in use is named with its flag, %s', async (flag) => {
  const squatter = createServer().listen(await freePort(), '127.0.0.1');
  onTestFinished(() => void squatter.close());
  await once(squatter, 'listening');
  const taken = `127.0.0.1:${squatter.address().port}`;
  const addresses = Object.entries({ '--listen': '0', '--ops-listen': '0', [flag]: taken }).flat();
  const { code, stderr } = await runDoorward(['serve', '--policy', file, ...issuer.flags, ...addresses]);
  expect(code).toBe(1);
  expect(stderr.split('\n').filter((line) => /^[^{]/.test(line))).toEqual([
    `doorward: cannot listen on ${taken}: it is in use; stop what is listening there, or give another address with ${flag}`,
  ]);
});
