import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runDoorward } from '../../dev/services/doorward.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { diffPolicies } from '../../src/diff/diff.ts';
import { describeDiff, describeDiffInMarkdown } from '../../src/diff/report.ts';
import { applyPolicy, migratedDatabase } from '../support/database.ts';
import { policyOf } from '../support/policy.ts';

const BASE = `version: 1
permissions:
  read: { routes: ["GET /orgs/{org}/docs/**"], workspace: path.org }
  write: { routes: ["PUT,DELETE /orgs/{org}/docs/{id}"], workspace: path.org }
  chart: { routes: [POST /charts] }
  doorward.admin: {}
roles:
  viewer: { permissions: [read, chart] }
  editor: { inherits: [viewer], permissions: [write] }
groups:
  staff: { roles: [viewer], members: [u2, u3] }
levels: { low: 1, high: 2 }
workspaces: { acme: { members: { u2: low } } }
users:
  u1: { roles: [{ role: viewer, workspace: acme }] }
  u4: { roles: [editor] }
guards:
  charts: { route: POST /charts, checks: [{ type: workspace, param: body.org, level: high }] }
`;

const edited = (...edits: [string | RegExp, string][]) =>
  edits.reduce((text, [from, to]) => text.replaceAll(from, to), BASE);
const diff = (text: string, options = {}) =>
  diffPolicies(policyOf(BASE), policyOf(text), { now: Date.parse('2026-06-01'), ...options });
const told = async (...edits) =>
  describeDiff(await diff(edited(...edits)))
    .filter(Boolean)
    .slice(0, -1)
    .map((line) => line.trim());

test.each([
  [
    'renaming roles, permissions, groups, levels and guards',
    [
      ['viewer', 'v'],
      ['write', 'w'],
      ['staff', 's'],
      ['high', 'h'],
      ['charts: {', 'c: {'],
    ],
  ],
  [
    'splitting a route',
    [['"PUT,DELETE /orgs/{org}/docs/{id}"', '"PUT /orgs/{org}/docs/{doc}", "DELETE /orgs/{org}/docs/{id}"']],
  ],
  ['adding a route that is covered', [['docs/**"', 'docs/**", "GET /orgs/{org}/docs/{id:[0-9]+}/*.pdf"']]],
  [
    'moving a role from a group to its members',
    [
      ['members: [u2, u3]', 'members: [u2]'],
      ['  u4:', '  u3: { roles: [viewer] }\n  u4:'],
    ],
  ],
  [
    'a grant that an unchanged guard keeps shut',
    [
      ['{ role: viewer, workspace: acme }', '{ role: viewer, workspace: acme }, charter'],
      ['  editor:', '  charter: { permissions: [chart] }\n  editor:'],
    ],
  ],
])('%s changes nothing', async (_, edits) => {
  expect(describeDiff(await diff(edited(...edits)))).toEqual(['Nobody gains or loses access.']);
});

test('callers who are affected alike are one group', async () => {
  expect(await told(['roles: [viewer], members', 'roles: [editor], members'])).toEqual([
    'Gain access:',
    'u2, u3',
    'PUT,DELETE /orgs/{org}/docs/{id}',
    'doorward check --user u2 PUT /orgs/x/docs/x',
  ]);
});

test.each([
  [
    [['role: viewer, workspace', 'role: editor, workspace']],
    [
      'Gain access:',
      'u1',
      'PUT,DELETE /orgs/{org}/docs/{id}, in the workspace acme',
      'doorward check --user u1 PUT /orgs/acme/docs/x',
    ],
  ],
  [
    [['u2: low', 'u2: high']],
    [
      'Gain access:',
      'u2',
      'POST /charts, where body.org is acme',
      `doorward check --user u2 --body '{"org":"acme"}' POST /charts`,
    ],
  ],
  [
    [['workspace: acme }', 'workspace: acme, until: 2027-01-01 }']],
    [
      'Lose access:',
      'u1',
      'GET /orgs/{org}/docs/**, in the workspace acme, from 2027-01-01T00:00:00.000Z',
      'doorward check --user u1 --now 2027-01-01T00:00:00.000Z GET /orgs/acme/docs',
    ],
  ],
  [
    [['"PUT,DELETE /orgs/{org}/docs/{id}"', '"PUT,DELETE /orgs/{org}/docs/{id:[a-z]+}"']],
    ['Lose access:', 'u4', 'PUT,DELETE /orgs/{org}/docs/{id}, in part', 'doorward check --user u4 PUT /orgs/x/docs/1'],
  ],
  [
    [['[write]', '[write, doorward.admin]']],
    [
      'Gain access:',
      'u4',
      'the permission doorward.admin',
      'doorward check --user u4 --permission doorward.admin GET /any',
    ],
  ],
  [
    [['roles:\n  viewer', 'public: [GET /health]\nroles:\n  viewer']],
    ['Gain access:', 'anyone, with no token', 'GET /health', 'doorward check GET /health'],
  ],
  [
    [['level: high', 'level: low']],
    ['Unsettled:', 'anyone who is granted it', 'POST /charts: the guard charts is changed'],
  ],
])('%j', async (edits, lines) => {
  expect(await told(...edits)).toEqual(lines);
});

test('a new condition is a loss where an example fails it, and a changed one is unsettled', async () => {
  const when = (condition) => edited(['[write]', `[{ permission: write, when: "${condition}" }]`]);
  expect((await diff(when('path.id == caller.id'))).lost.groups[0].callers).toEqual(['u4']);
  const report = await diffPolicies(policyOf(when('body.size < 5')), policyOf(when('body.size < 9')));
  expect([report.gained.callers, report.lost.callers, report.unsettled.groups[0].callers]).toEqual([0, 0, ['u4']]);
});

test('a condition on who the caller is credits its gain to that caller alone', async () => {
  const report = await diff(
    edited(['[read, chart]', `[read, chart, { permission: write, when: "caller.id == 'u2'" }]`]),
  );
  expect(report.gained.groups.flatMap(({ callers }) => callers)).toEqual(['u2']);
});

test('a default role is a change for everyone, and past the budget the rest is unsettled', async () => {
  const text = `${BASE}defaultRoles: [editor]\n`;
  expect((await diff(text)).gained.everyone).toBe(true);
  const { unsettled } = await diff(text, { budget: 0 });
  expect([unsettled.callers, unsettled.groups[0].requests[0].cause]).toEqual([4, expect.stringContaining('budget')]);
});

test('callers with the same roles are told apart where a guard tells them apart', async () => {
  const before = edited(['u2: low', 'u5: high, u6: low']);
  const { gained } = await diffPolicies(policyOf(before), policyOf(`${before}defaultRoles: [viewer]\n`));
  const charting = gained.groups.filter(({ requests }) => requests.some(({ route }) => route === 'POST /charts'));
  expect(charting.flatMap(({ callers }) => callers)).toEqual(['u5']);
});

test('roles that a change does not touch cost no search', async () => {
  const numbers = Array.from({ length: 40 }, (_, n) => n);
  const file = {
    version: 1,
    permissions: Object.fromEntries(numbers.map((n) => [`p${n}`, { routes: [`GET /things${n}`] }])),
    roles: Object.fromEntries(numbers.map((n) => [`r${n}`, { permissions: [`p${n}`] }])),
    users: Object.fromEntries(
      numbers.flatMap((a) => numbers.slice(0, a).map((b) => [`u${a}-${b}`, { roles: [`r${a}`, `r${b}`] }])),
    ),
  };
  const sides = [file, { ...file, defaultRoles: ['r0'] }].map((side) => policyOf(JSON.stringify(side)));
  // A search for each of the 780 users would cost ten times this.
  const { gained, unsettled } = await diffPolicies(...sides, { budget: 400 });
  expect([gained.groupCount, gained.callers, unsettled.callers]).toEqual([1, 780 - 39 + 1, 0]);
});

test('names stay text in Markdown', async () => {
  const lines = describeDiffInMarkdown(
    await diff(edited(['  u4:', '  "`|<b>@all": { roles: [{ role: viewer, workspace: acme }] }\n  u4:'])),
  );
  expect(lines).toContain('**1 caller**: `` `\\|<b>@all ``');
  expect(lines.at(-1).replaceAll('\\|', '').split('|')).toHaveLength(4);
});

test('the command compares a database with a file, check confirms its example, and a dry run ends the same', async () => {
  const [dir, { writerUrl }] = [scratchDir('diff'), await migratedDatabase()];
  const [before, after] = [join(dir, 'old.yaml'), join(dir, 'new.yaml')];
  writeFileSync(before, BASE);
  writeFileSync(after, edited(['u2: low', 'u2: high']));
  await applyPolicy({ writerUrl }, before);

  const [text, json, dry] = await Promise.all([
    runDoorward(['diff', writerUrl, after]),
    runDoorward(['diff', before, after, '--json', '--fail-on', 'lost,unsettled']),
    runDoorward(['apply', after, '--dry-run', '--database-url', writerUrl]),
  ]);
  expect([text.code, json.code, dry.code]).toEqual([1, 0, 0]);
  expect(text.stdout).toContain('Callers: 0 lost, 1 gained, 0 unsettled');
  expect(dry.stdout.slice(-text.stdout.length)).toBe(text.stdout);
  const { example } = JSON.parse(json.stdout).gained.groups[0].requests[0];
  const checks = await Promise.all(
    [before, after].map((policy) => runDoorward(['check', '--policy', policy, ...example])),
  );
  expect(checks.map(({ code }) => code)).toEqual([1, 0]);
});

test('a role that only tokens confer is compared with --token-roles, and named in a note without it', async () => {
  const dir = scratchDir('diff');
  const files = ['chart', 'write'].map((permission) => {
    const file = join(dir, `${permission}.yaml`);
    writeFileSync(file, edited(['  editor:', `  auditor: { permissions: [${permission}] }\n  editor:`]));
    return file;
  });
  const [plain, named, misspelt] = await Promise.all(
    [[], ['--token-roles', 'auditor', '--json'], ['--token-roles', 'auditr']].map((flags) =>
      runDoorward(['diff', ...files, ...flags]),
    ),
  );
  expect([plain.code, named.code, misspelt.code]).toEqual([0, 1, 2]);
  expect(plain.stderr).toContain('these roles changed: auditor. If tokens confer');
  expect(misspelt.stderr).toContain('did you mean "auditor"?');
  const [{ callers, requests }] = JSON.parse(named.stdout).gained.groups;
  expect(callers).toEqual(['any user whose token has the role auditor']);
  const checks = await Promise.all(
    files.map((policy) => runDoorward(['check', '--policy', policy, ...requests[0].example])),
  );
  expect(checks.map(({ code }) => code)).toEqual([1, 0]);
});
