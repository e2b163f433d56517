import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatPolicy } from '../../../src/policy/file/format.ts';
import { parsePolicy, readPolicyFile } from '../../../src/policy/file/parse.ts';
import { readShape } from '../../../src/policy/file/shape.ts';
import { fromRows } from '../../../src/policy/from-rows.ts';
import { toRows } from '../../../src/policy/to-rows.ts';

const example = await readPolicyFile('examples/policy.yaml');

test('the example survives rows, in any order of tables, and YAML', () => {
  expect(fromRows([...toRows(example)].reverse())).toEqual(example);
  expect(parsePolicy(formatPolicy(example)).document).toEqual(example);
});

test('batches are bounded, and no key comes twice', () => {
  const { document } = parsePolicy(`version: 1
public: [GET /a, "[GET]/a", { route: GET /a, service: s }]
permissions: { p: { routes: [/a, "*:/a", /b, /c] } }`);
  expect([...toRows(document, 2)].map(({ table, rows }) => `${table} ${rows.join(' ')}`)).toEqual([
    'public_routes GET /a, GET /a,s',
    'permissions p,,',
    'permission_routes p,/a p,/b',
    'permission_routes p,/c',
  ]);
});

test('a stored check that cannot be read is never dropped', () => {
  const rows = [['g', '/a', null, [], '[{"type":"later"}]', null]];
  expect(() => fromRows([{ op: 'put', table: 'guards', rows }])).toThrow(
    'the guard "g" has a check that cannot be read',
  );
});

test('any text survives as a name, a value or a message', () => {
  const awkward = [
    '__proto__',
    '<<',
    'null',
    '~',
    '007',
    'No',
    '- a',
    'a: b',
    'a #b',
    ' a ',
    '*a',
    '---',
    '\u2028',
    'x'.repeat(500),
  ];
  const text = fc
    .oneof(fc.constantFrom(...awkward, '\x85\n\t\x01'), fc.string(), fc.string({ unit: 'binary' }))
    .filter((value) => !value.includes('\0'));
  const name = text.filter((value) => /^\P{Cc}+$/u.test(value));
  const date = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-01-01'), noInvalidDate: true });
  fc.assert(
    fc.property(name, name, text, date, (a, b, message, time) => {
      const checks = [{ type: 'allowedValues', param: 'x', values: [a, message], message }];
      const { document, findings } = readShape({
        version: 1,
        public: [{ route: '/a', service: a }],
        permissions: { [a]: { description: message } },
        roles: { [b]: { permissions: [a] } },
        plans: [a],
        users: { [a]: { roles: [b], plan: a, planExpiresAt: time } },
        workspaces: { [b]: { members: { [a]: 1 } } },
        guards: { [a]: { route: '/a', checks, plans: { [a]: checks } } },
      });
      expect(findings).toEqual([]);
      expect(parsePolicy(Buffer.from(formatPolicy(document))).document).toEqual(document);
      expect(fromRows(toRows(document))).toMatchObject(document);
    }),
    { seed: 1, numRuns: 300 },
  );
});
