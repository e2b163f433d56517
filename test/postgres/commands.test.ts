import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runDoorward } from '../../dev/services/doorward.ts';
import { startProgress } from '../../src/cli/progress.ts';
import { parsePolicy } from '../../src/policy/file/parse.ts';
import { toRows } from '../../src/policy/to-rows.ts';
import { migratedDatabase, runSql } from '../support/database.ts';
import { scratch } from '../support/scratch.ts';
import { sharedPostgres } from '../support/shared.ts';

const EXAMPLE = 'examples/policy.yaml';
const on =
  (url: string) =>
  (...args: string[]) =>
    runDoorward([...args, '--database-url', url]);

const saved = (text: string) => scratch().write('policy.yaml', text);

const rowsOf = (yaml: string) =>
  [...toRows(parsePolicy(yaml).document)]
    .flatMap(({ table, rows }) => rows.map((row) => `${table} ${JSON.stringify(row)}`))
    .sort();

test('migrate, apply and export give the policy back', async () => {
  const doorward = on(await (await sharedPostgres()).createDatabase());
  expect(await doorward('apply', EXAMPLE)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('run `doorward migrate` first'),
  });
  expect((await doorward('migrate')).stdout).toContain('Created the schema');
  expect((await doorward('migrate')).stdout).toContain('up to date');
  const awkward = readFileSync(EXAMPLE, 'utf8').replace(
    /^users:\n/m,
    String.raw`users:
  007: { planExpiresAt: 0001-01-01T00:00:00.001Z, tokensValidAfter: 9999-12-31T23:59:59.999Z }
  __proto__: { roles: [reader] }
  'NULL': {}
  '''); -- "\{a,b} $1 %s 张三😀': { roles: [root] }
`,
  );
  expect(await doorward('apply', saved(awkward))).toMatchObject({
    code: 0,
    stderr: '',
    stdout: expect.stringMatching(/Applied as revision 1\.\n$/),
  });
  const exported = (await doorward('export')).stdout;
  expect(rowsOf(exported)).toEqual(rowsOf(awkward));
  expect((await doorward('apply', saved(exported), '--prune')).stdout).toBe(
    'Nothing to change; the policy is at revision 1.\n',
  );
});

test('a dry run shows the difference and changes nothing; the history names the actor', async () => {
  const database = await migratedDatabase();
  const doorward = on(database.writerUrl);
  await doorward('apply', EXAMPLE);
  const file = saved('version: 1\nusers: { u1: { roles: [editor], disabled: true } }');
  const [rows, access] = (await doorward('apply', file, '--dry-run')).stdout.split('\nLose access:\n');
  expect(access).toMatch(/^ {2}u1\n.*\nCallers: 1 lost, 0 gained, 0 unsettled\n$/s);
  expect(rows).toBe(
    `~ users "u1" (disabled: false -> true)
- user_roles "u1" "reader"
+ user_roles "u1" "editor"

users: 1 changed
user_roles: 1 added, 1 removed
Dry run: nothing was changed.
`,
  );
  const applied = JSON.parse((await doorward('apply', file, '--json', '--actor', 'deploy')).stdout);
  expect(applied).toMatchObject({ revision: 2, tag: expect.any(String), dryRun: false, changes: { length: 3 } });
  expect(await runSql(database.url, 'SELECT DISTINCT actor FROM doorward.history WHERE revision = 2')).toEqual([
    { actor: 'deploy' },
  ]);
  const refused = await doorward('apply', saved('version: 1\nresources: {}'), '--prune');
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('nothing was changed') });
});

test('a failed connection does not repeat the password', async () => {
  const { port } = await sharedPostgres();
  const { code, stderr } = await on(`postgres://nobody:hunter2@127.0.0.1:${port}/postgres`)('export');
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: 'doorward: cannot connect to Postgres: role "nobody" does not exist\n',
  });
});

test.each([
  [true, '\r\x1b[KApplying 500 of 2,000 (25%)\r\x1b[K'],
  [false, ''],
])('progress shows only on a terminal (%s)', (isTTY, expected) => {
  const written: string[] = [];
  const progress = startProgress({ isTTY, write: (text: string) => written.push(text) > 0 });
  progress.update('Applying', 500, 2000);
  progress.clear();
  expect(written.join('')).toBe(expected);
});
