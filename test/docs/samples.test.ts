import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runDoorward } from '../../dev/services/doorward.ts';
import { REASONS } from '../../src/decision/reasons.ts';
import { explain } from '../../src/explain/explain.ts';
import { policySchema } from '../../src/policy/file/schema.ts';
import { policyOf } from '../support/policy.ts';
import { scratch } from '../support/scratch.ts';
import { codeBlocks, readPage } from './markdown.ts';

const [reference, whyDenied, testing] = ['policy', 'why-denied', 'testing-policies'].map((page) =>
  readPage(`docs/${page}.md`),
);
const firstYaml = (page) => codeBlocks(page, 'yaml')[0];
const sessions = (page) =>
  Array.from(page.matchAll(/```console\n\$ doorward (.*?)\n(.*?)```/gs), ([, line, output]) => [line, output]);
const { directory, write } = scratch();

test('the table of reasons has every reason, with its status', () => {
  const rows = whyDenied.matchAll(/^\| `(\w+)` \| (\d{3}) \|/gm);
  expect(Array.from(rows, ([, reason, status]) => `${reason} ${status}`).sort()).toEqual(
    Object.entries(REASONS)
      .map(([reason, { status }]) => `${reason} ${status}`)
      .sort(),
  );
});

test('the reference names every section', () => {
  for (const key of Object.keys(policySchema.shape)) expect(reference).toContain(`\`${key}\``);
});

test('the table of patterns is true', async () => {
  const rows = [...reference.matchAll(/^\| `(\/\S*)` \| (`\/.*`) \| (`\/.*`) \|$/gm)];
  expect(rows).toHaveLength(7);
  for (const [, pattern, matches, misses] of rows) {
    const policy = policyOf(`version: 1\npublic: ["${pattern}"]`);
    for (const path of `${matches}, ${misses}`.split(', ')) {
      const { allowed } = await explain(policy, {}, { method: 'GET', path: path.slice(1, -1) });
      expect(allowed, `${pattern} ${path}`).toBe(matches.includes(path));
    }
  }
});

test('the sessions of "Why was this denied?" print what the page shows', async () => {
  expect(sessions(whyDenied)).not.toEqual([]);
  for (const [line, output] of sessions(whyDenied)) expect((await runDoorward(line.split(' '))).stdout).toBe(output);
});

test('the samples of validate and test print what the pages show', async () => {
  const expectSession = async ([line, output]) =>
    expect((await runDoorward(line.split(' '), { cwd: directory })).stdout).toBe(output);
  write('policy.yaml', firstYaml(reference).replace('inherits', 'inherit').replace('[editor]', '[editr]'));
  await expectSession(sessions(reference)[0]);
  write('policy.yaml', readFileSync('examples/policy.yaml'));
  write('policy.test.yaml', firstYaml(testing));
  await expectSession(sessions(testing)[0]);
});
