import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatPolicy } from '../../../src/policy/file/format.ts';
import { parsePolicy } from '../../../src/policy/file/parse.ts';
import { formatFinding } from '../../../src/policy/file/problem.ts';
import { fromRows } from '../../../src/policy/from-rows.ts';
import { toRows } from '../../../src/policy/to-rows.ts';

const TENANTS = readFileSync('test/support/tenants.yaml', 'utf8');
const HASH = 'a'.repeat(64);

const parse = (yaml: string) => parsePolicy(`version: 1\n${yaml}`);
const rowsOf = (document, table: string) =>
  [...toRows(document)].flatMap((put) => (put.table === table ? put.rows : []));

test('every key survives YAML and rows, where names and emails never are', () => {
  const { document, problems } = parsePolicy(TENANTS);
  expect(problems).toEqual([]);
  expect(parsePolicy(formatPolicy(document)).document).toEqual(document);
  expect(JSON.stringify([...toRows(document)])).not.toMatch(/First User|u1@/);
  const anonymous = parsePolicy(TENANTS.replace(/^ {4}(name|email): .*\n/gm, '')).document;
  expect(fromRows([...toRows(document)].reverse())).toMatchObject(anonymous);
  expect(rowsOf(document, 'service_hosts')[0]).toEqual(['app.example.com', 'app']);
  expect(rowsOf(document, 'client_keys')).toEqual([['job', 'k1', HASH, Date.parse('2099-01-01'), ['s']]]);
});

test.each([
  [
    '{ a: 100, b: "100", c: -1.50, d: 1e3, e: !!str 1, f: !!int "1" }',
    '{"a":100,"b":"100","c":-1.5,"d":1000,"e":"1","f":1}',
  ],
  [
    '{ a: 007, b: 1790000000000000001, c: 0x1f, d: +1, e: 12e3456 }',
    '{"a":"007","b":1790000000000000001,"c":"0x1f","d":"+1","e":"12e3456"}',
  ],
  [
    '{ a: true, b: "true", c: FALSE, d: no, e: null, f: 2026-01-31 }',
    '{"a":true,"b":"true","c":false,"d":"no","e":null,"f":"2026-01-31"}',
  ],
  ['{ a: [1, "1", [2]], __proto__: { b: 1 } }', '{"a":[1,"1",[2]],"__proto__":{"b":1}}'],
  ['{ a: *rank, <<: *ranks }', '{"a":5,"high":5,"low":"1"}'],
])('the attributes %s are %s', (yaml, json) => {
  const { document } = parse(`levels: &ranks { high: &rank 5, low: "1" }\nusers: { u: { attributes: ${yaml} } }`);
  expect(rowsOf(document, 'user_attributes')).toEqual([['u', json]]);
  expect(rowsOf(parsePolicy(formatPolicy(fromRows(toRows(document)))).document, 'user_attributes')).toEqual([
    ['u', json],
  ]);
});

test('any JSON survives as attributes, in a JSON file and in YAML', () => {
  const text = fc.oneof(
    fc.string(),
    fc.constantFrom('1', '-1', '1e3', '.5', 'true', 'null', '', '<<', 'until', 'roles'),
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(text, fc.boolean(), fc.constant(null), fc.double({ min: -1e15, max: 1e15, noNaN: true })),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(text, tie('value'), { maxKeys: 3 }),
    ),
  }));
  fc.assert(
    fc.property(value, (any) => {
      const { document } = parsePolicy(JSON.stringify({ version: 1, clients: { c: { attributes: { any } } } }));
      for (const read of [document, parsePolicy(formatPolicy(document)).document]) {
        expect(rowsOf(read, 'client_attributes')).toEqual([['c', JSON.stringify({ any })]]);
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('of two grants of one role in one place, the longer is kept; with no list of workspaces, a grant makes its own', () => {
  const { document } = parse(`roles: { r: {} }
users: { u: { roles: [{ role: r, workspace: w, until: 2040-01-01 }, { role: r, workspace: w, until: 2030-01-01 }, { role: r }] } }`);
  expect(rowsOf(document, 'workspace_roles')).toEqual([['w', 'u', 'r', Date.parse('2040-01-01')]]);
  expect(rowsOf(document, 'user_roles')).toEqual([['u', 'r']]);
  expect(rowsOf(document, 'workspaces')).toEqual([['w']]);
});

test('an international host is stored as browsers send it', () => {
  const { document } = parse('services: { s: { hosts: ["*.Bücher.example"] } }');
  expect(rowsOf(document, 'service_hosts')).toEqual([['*.xn--bcher-kva.example', 's']]);
});

test('a blank description and "version": 1.0 are accepted', () => {
  const { document } = parsePolicy(
    '{"version": 1.0, "roles": {"r": {"description": null}}, "permissions": {"p": {"description": ""}}}',
  );
  expect([...rowsOf(document, 'roles'), ...rowsOf(document, 'permissions')]).toEqual([
    ['r', false, null],
    ['p', null, ''],
  ]);
  expect(parse('roles:\n  r:\n    description:\n').problems).toEqual([]);
  expect(parsePolicy('version: 1.5').problems).toHaveLength(1);
  expect(parsePolicy('version: 2.0').problems[0].message).toContain('upgrade Doorward');
});

test.each([
  ['service: staff }', 'service: staf }', 12, 'the service "staf" is not defined; did you mean "staff"?'],
  ['    service: staff', '    service: stuff', 53, 'guards.payouts.service: the service "stuff" is not defined'],
  ['version: 1', 'version: 1\npublic: [{ route: /, service: ap }]', 3, 'public[0].service: the service "ap"'],
  ['[staff.example.com]', '[APP.example.com]', 6, 'is also listed under "app"; a host belongs to one service'],
  ['[staff.example.com]', '["staff.example.com:443"]', 6, 'leave out the port'],
  ['[staff.example.com]', '["https://staff.example.com"]', 6, 'leave out the scheme'],
  ['[staff.example.com]', '["staff.*.com"]', 6, 'a wildcard stands first'],
  ['docs/**"]', 'docs/**", GET /docs]', 9, 'the route "GET /docs" has no variable "{team}"'],
  ['resource: doc }', 'resource: docs }', 10, 'the resource type "docs" is not defined'],
  ['}, scopes: [docs.sign]', '}, scopes: [docs.sign docs.read]', 10, 'must be one scope'],
  [
    'when: path.id ==',
    'when: path.user ==',
    19,
    'reads path.user, but there is no "{user}" in the permission\'s routes',
  ],
  ['when: path.id == caller.id', 'when: path.id == callr.id', 19, 'when: at column 12 of the condition'],
  ['when: path.id == caller.id', 'when: ', 19, 'when: has no value'],
  [', when: path.id == caller.id', '', 19, 'when: is missing'],
  ['permission: account.edit', 'permission: acount.edit', 19, 'did you mean "account.edit"?'],
  ["'mfa' in token.amr", "path.id == 'a'", 55, 'there is no "{id}" in the guard\'s route'],
  ['per: 1m', 'per: 1m, by: [path.id]', 56, 'by[0]: the guard\'s route has no variable "{id}"'],
  ['[cashier, {', '[cashir, {', 24, 'groups.tellers.roles[0]: the role "cashir" is not defined'],
  ['signer, workspace: north', 'signer, workspace: nort', 37, 'did you mean "north"?'],
  ['signer, workspace: north', 'signer, workspac: north', 37, 'is not a known key; did you mean "workspace"?'],
  ['signer, workspace: north', 'signer, workspace: ', 37, 'workspace: has no value'],
  ['cashier, until: 2099-01-01', 'cashier, until: 01/02/2099', 39, 'is ambiguous'],
  ['{ limit: 0.5 }', '[0.5]', 45, 'must be a mapping'],
  ['limit: 0.5', `a: ${'['.repeat(8)}1${']'.repeat(8)}`, 45, 'at most 8 deep'],
  ['limit: 0.5', `a: ${'x'.repeat(16384)}`, 45, 'at most 16 KB'],
  [HASH.toUpperCase(), 'dwk_secret', 47, 'never the key'],
  ['    peers:', `      again: { sha256: ${HASH} }\n    peers:`, 48, 'a key belongs to one client, under one name'],
  ['sa/job"]', 'sa/*"]', 48, 'with no wildcard'],
  [
    'sa/job"]',
    'sa/job"]\n  other: { peers: ["spiffe://example.com/ns/pay/sa/job"] }',
    49,
    'a peer belongs to one client',
  ],
])('fault %#: in place of %s', (sound, faulty, line, message) => {
  const found = parsePolicy(TENANTS.replace(sound, faulty)).problems.map((one) => [one.line, formatFinding(one)]);
  expect(found).toEqual([[line, expect.stringContaining(message)]]);
  expect(String(found)).not.toContain('dwk_secret');
});
