import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { policyJsonSchema } from '../../../dev/policy-schema.ts';
import { parsePolicy } from '../../../src/policy/file/parse.ts';
import { readShape } from '../../../src/policy/file/shape.ts';

const published = JSON.parse(readFileSync('policy.schema.json', 'utf8'));
const accepts = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(published);

test('policy.schema.json is current (npx tsx dev/policy-schema.ts writes it)', () => {
  expect(published).toEqual(policyJsonSchema());
});

function* mutations(value) {
  yield* [null, [], {}, [[]], { unknown: [[]] }];
  if (typeof value !== 'object') return;
  for (const key of Object.keys(value)) {
    const copy = (child) => Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: child });
    for (const child of mutations(value[key])) yield copy(child);
    if (!Array.isArray(value)) yield copy(undefined);
  }
}

const EXAMPLES = ['examples/policy.yaml', 'test/support/tenants.yaml'];

test.each(EXAMPLES)('it agrees with the reader on %s, and on each change to its structure', (path) => {
  const example = load(readFileSync(path, 'utf8'));
  expect(accepts(example)).toBe(true);
  for (const mutation of mutations(example)) {
    const json = JSON.stringify(mutation);
    expect(accepts(JSON.parse(json)), json).toBe(readShape(JSON.parse(json)).findings.length === 0);
    // The reference checks run on what is left of a faulty file, and must not trip over it.
    expect(() => parsePolicy(json), json).not.toThrow();
  }
});
