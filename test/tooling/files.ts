import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { parsePolicy } from '../../src/policy/file/parse.ts';
import { InvalidFileError } from '../../src/policy/file/problem.ts';
import { Policy } from '../../src/policy/policy.ts';
import { toRows } from '../../src/policy/to-rows.ts';

/** A directory that lasts as long as the test file, and a function that writes into it. */
export function scratch() {
  const directory = mkdtempSync(join(tmpdir(), 'doorward-tooling-'));
  afterAll(() => rmSync(directory, { recursive: true, force: true }));
  const write = (name, content) => {
    writeFileSync(join(directory, name), content);
    return join(directory, name);
  };
  return { directory, write };
}

export function documentOf(text) {
  const { document, problems } = parsePolicy(text);
  if (!document) throw new InvalidFileError('the policy', problems);
  return document;
}

export function policyOf(text) {
  const policy = new Policy();
  for (const batch of toRows(documentOf(text))) policy.apply(batch);
  return policy;
}
