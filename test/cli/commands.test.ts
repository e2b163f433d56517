import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runDoorward } from '../../dev/services/doorward.ts';
import { migratedDatabase, runSql } from '../support/database.ts';
import { scratch } from '../support/scratch.ts';

const { directory, write } = scratch();
const EXAMPLE = ['--policy', 'examples/policy.yaml'];
const run = (...args) => runDoorward(args);

describe('validate', () => {
  test('lists problems by line and exits 1', async () => {
    const file = write('bad.yaml', 'version: 1\nrole: {}\ndefaultRoles: [a]\n');
    const { code, stdout } = await run('validate', file);
    expect([code, stdout]).toEqual([
      1,
      `${file}:2: role: is not a known key; did you mean "roles"?
${file}:3: defaultRoles[0]: the role "a" is not defined; add it under "roles"
${file} has 2 problems.\n`,
    ]);
  });

  test('a warning fails only with --strict', async () => {
    const file = write('wide.yaml', 'version: 1\npublic:\n  - /**\n');
    expect(await run('validate', file)).toMatchObject({ code: 0, stdout: expect.stringContaining(':3: warning: ') });
    const { code, stdout } = await run('validate', file, '--strict', '--json');
    expect(code).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({ valid: true, problems: [], warnings: [{ line: 3, path: 'public[0]' }] });
  });
});

describe('check', () => {
  test('exits 0 if allowed, 1 if denied, and 2 if asked wrongly', async () => {
    expect(await run('check', ...EXAMPLE, '--user', 'u1', 'GET /blog/user/7')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^ALLOWED granted/),
    });
    expect(await run('check', ...EXAMPLE, '--user', 'u1', 'PUT', '/blog/user/7')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^DENIED 403 no_permission.*user\.write\nRoles that grant it: editor\n/s),
    });
    expect(await run('check', ...EXAMPLE, '/me')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('give a method and a path'),
    });
    expect(await run('check', 'GET', '/me')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--policy FILE or'),
    });
  });

  test('takes headers, a form, claims, a clock and an assumed count', async () => {
    const policy = write(
      'reads.yaml',
      `version: 1
users: { u: { planExpiresAt: 2020-01-01 } }
guards:
  g:
    route: /a
    checks:
      - { type: expiry }
      - { type: allowedValues, param: header.x-a, values: [b] }
      - { type: allowedValues, param: token.org, values: [1790000000000000001] }
      - { type: quota, limit: 2, sql: select $1, params: [body.c] }`,
    );
    const { code, stdout } = await run(
      ...[
        'check',
        '--policy',
        policy,
        '--user',
        'u',
        '--authorities',
        '/a',
        '--claims',
        '{"org": 1790000000000000001}',
      ],
      ...['--header', 'X-A: b', '--header', 'content-type: application/x-www-form-urlencoded', '--body', 'c=d'],
      ...['--now', '2019-12-31', '--assume-count', '1', '--json', 'POST', '/a'],
    );
    expect([code, JSON.parse(stdout).steps.at(-1).detail]).toEqual([0, 'quota: 1 of 2 used']);
  });

  test('--who lists the callers', async () => {
    expect(await run('check', ...EXAMPLE, '--who', 'DELETE /charts/17')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Allowed (granted): 1 caller\n  u2\n'),
    });
    expect(await run('check', ...EXAMPLE, '--who', 'DELETE /charts/18')).toMatchObject({ code: 1 });
  });
});

test('validate and check work on a database', async () => {
  const { url, writerUrl, sidecarUrl } = await migratedDatabase();
  expect(await run('apply', 'examples/policy.yaml', '--database-url', writerUrl)).toMatchObject({ code: 0 });
  const partial = write('partial.yaml', 'version: 1\nusers: { u9: { roles: [reader, nobody] } }');
  expect((await run('validate', partial, '--database-url', writerUrl)).stdout).toMatch(
    /^.*"nobody" is not defined.*\n.* has 1 problem/,
  );

  await runSql(url, "CREATE TABLE charts AS SELECT 'u2'::text AS owner_id FROM generate_series(1, 19)");
  const create = ['--user', 'u2', '--app-database-url', url, 'POST', '/charts?workspaceId=w1'];
  expect((await run('check', '--database-url', sidecarUrl, ...create)).stdout).toMatch(
    /^ALLOWED.*19 of 20 used.*revision \d/s,
  );
  // A flag wins over the environment.
  const env = { DOORWARD_DATABASE_URL: sidecarUrl };
  expect(
    (await runDoorward(['check', '--policy', write('empty.yaml', 'version: 1'), ...create], { env })).stdout,
  ).toMatch(/^DENIED 403/);
});

describe('test', () => {
  const cases = `version: 1
now: 2026-06-01
counts: { create-chart: 19 }
cases:
  - { user: u2, request: POST /charts, body: { workspaceId: w1 }, expect: granted }
  - { user: u2, request: POST /charts, body: { workspaceId: w1 }, counts: { create-chart: 20 }, expect: quota_exceeded }
  - { user: u2, request: "POST /charts?workspaceId=w1", now: 2099-01-01, expect: plan_expired, guard: create-chart }
  - { user: u2, request: GET /reports/5, resources: { report: { 5: w2 } }, expect: allowed }
  - { user: u2, request: GET /reports/6, resources: { report: { 5: w2 } }, expect: workspace_denied }
  - { user: u1, request: GET /order/1, service: shop, expect: denied }
`;

  test('passes with a fixed clock and counts, and lists what no case covers', async () => {
    const file = write('good.test.yaml', cases);
    expect(await run('test', file, ...EXAMPLE)).toMatchObject({
      code: 0,
      stdout: `6 passed, 0 failed
Covered 1 of 7 permissions; not covered: order.manage, profile.read, queryAccount, user.delete, user.read, user.write
Covered 2 of 3 guards; not covered: delete-chart\n`,
    });
    expect((await run('test', file, ...EXAMPLE, '--require-coverage')).code).toBe(1);
  });

  test('explains failures, in JUnit too; a check that could not run is no denial', async () => {
    const file = write(
      'bad.test.yaml',
      `${cases}  - { name: "<a & \\"b\\">\\e", user: u2, request: GET /reports/5, expect: denied }
  - { user: u3, request: POST /charts, expect: plan_expired, guard: other }`,
    );
    const junit = join(directory, 'reports', 'junit.xml');
    const { code, stdout } = await run('test', file, ...EXAMPLE, '--junit', junit);
    expect(code).toBe(1);
    expect(stdout).toContain(`${file}:11: FAIL <a & "b">\\u001b: expected denied, got dependency_unavailable`);
    expect(stdout).toContain('the case needs "resources: { report: { 5: WORKSPACE } }"');
    expect(stdout).toContain('6 passed, 2 failed');
    const xml = readFileSync(junit, 'utf8');
    expect(xml).toContain('<testsuites tests="8" failures="2">');
    expect(xml).toMatch(/name="&#60;a &#38; &#34;b&#34;&#62;\\u001b".* line="11"><failure message="expected denied/);
  });

  test('warns of a misspelt service, on which a denial proves nothing', async () => {
    const policy = write('shop.yaml', 'version: 1\npermissions: { buy: { routes: [/cart], service: shop } }');
    const file = write(
      'shop.test.yaml',
      'version: 1\ncases: [{ user: u1, request: GET /cart, service: shpo, expect: denied }]',
    );
    const { code, stderr } = await run('test', file, '--policy', policy);
    expect([code, stderr]).toEqual([0, `warning: ${file}: no rule names the service "shpo"; did you mean "shop"?\n`]);
  });

  test('refuses a faulty file with every problem', async () => {
    const file = write(
      'faulty.test.yaml',
      'version: 1\ncases:\n  - { request: /a, expect: grantd }\n  - { usr: u, roles: [a], request: GET /a }',
    );
    const { code, stderr } = await run('test', file, ...EXAMPLE);
    expect(code).toBe(1);
    expect(stderr.match(/:\d: cases\S+/g)).toEqual([
      ':3: cases[0].request:',
      ':3: cases[0].expect:',
      ':4: cases[1].usr:',
      ':4: cases[1].expect:',
      ':4: cases[1].roles:',
    ]);
  });
});

test('init writes a policy that is valid and passes its test, and never overwrites', async () => {
  const cwd = join(directory, 'new');
  expect((await run('init', cwd)).code).toBe(0);
  expect(readFileSync(join(cwd, 'envoy.yaml'), 'utf8')).toBe(readFileSync('envoy/envoy.yaml', 'utf8'));
  expect((await runDoorward(['validate', '--strict', 'policy.yaml'], { cwd })).code).toBe(0);
  expect((await run('test', join(cwd, 'policy.test.yaml'), '--require-coverage')).code).toBe(0);

  rmSync(join(cwd, 'policy.yaml'));
  expect(await runDoorward(['init'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('policy.test.yaml, envoy.yaml'),
  });
  expect(readdirSync(cwd)).toEqual(['envoy.yaml', 'policy.test.yaml']);
});
