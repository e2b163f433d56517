import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { repoPath } from '../../dev/services/paths.ts';
import { indexDocument, indexQuickly } from '../../src/policy/file/index-file.ts';
import { parsePolicy } from '../../src/policy/file/parse.ts';
import { Policy } from '../../src/policy/policy.ts';
import { decodeSnapshot, encodeSnapshot } from '../../src/policy/snapshot/snapshot.ts';
import { rowsOf } from '../feed/history.ts';
import { policyOf } from '../support/policy.ts';

const tenants = () => policyOf(readFileSync(repoPath('test/support/tenants.yaml'), 'utf8'));
const UUID = '5d0e7c1a-0000-4000-8000-00000000000f';
const IDS = [UUID, UUID.toUpperCase(), UUID.replace('-', '_'), `${UUID.slice(0, 35)}é`, 'é😀', '__proto__'];
const user = (id: string) => [id, 'pro', 5, false, null];

test('every table, odd ids and unreadable rows come back, however the bytes are cut into chunks', async () => {
  const policy = tenants();
  policy.apply({ op: 'put', table: 'users', rows: [...IDS.map(user), ['late', null, 'never', false, null]] });
  policy.apply({ op: 'put', table: 'permission_routes', rows: [['doc.read', '/{x:(}']] });
  const bytes = Buffer.concat(encodeSnapshot(policy));
  for (const size of [7, 4096, bytes.length]) {
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
      bytes.subarray(i * size, (i + 1) * size),
    );
    const copy = await decodeSnapshot(chunks);
    expect([rowsOf(copy), copy.problems, copy.position]).toEqual([rowsOf(policy), policy.problems, policy.position]);
    expect([...IDS, 'late', 'nobody'].map((id) => copy.users.get(id)?.disabled)).toEqual([
      ...IDS.map(() => false),
      true,
      undefined,
    ]);
  }
});

test('a snapshot keeps its revision while the policy moves on, and its copy takes the same changes', async () => {
  const policy = tenants();
  policy.apply({ op: 'put', table: 'users', rows: IDS.map(user) });
  policy.apply({ op: 'delete', table: 'users', keys: [[UUID]] });
  const [before, chunks] = [rowsOf(policy), encodeSnapshot(policy)];
  const changes = [
    { op: 'delete', table: 'users', keys: [['é😀']] },
    { op: 'put', table: 'users', rows: ['abcdef', UUID.replace('5', '6')].map(user) },
    { op: 'put', table: 'workspace_roles', rows: [['south', 'u9', 'signer', 0]] },
    { op: 'truncate', table: 'group_members' },
  ];
  for (const change of changes) policy.apply(change);
  const copy = await decodeSnapshot(chunks);
  expect(rowsOf(copy)).toEqual(before);
  for (const change of changes) copy.apply(change);
  expect(rowsOf(copy)).toEqual(rowsOf(policy));
});

test('no cut or changed byte passes', async () => {
  const bytes = Buffer.concat(encodeSnapshot(tenants()));
  for (const at of [
    0,
    18,
    19,
    22,
    ...fc.sample(fc.nat(bytes.length - 1), { seed: 2, numRuns: 20 }),
    bytes.length - 1,
  ]) {
    const changed = Buffer.from(bytes);
    changed[at] ^= 1;
    await expect(decodeSnapshot([changed])).rejects.toThrow(/^it (is|has|goes)/);
    await expect(decodeSnapshot([bytes.subarray(0, at)])).rejects.toThrow('it is cut short');
  }
});

test('routes that wait on shelves match, change and are listed as if they were indexed', async () => {
  const policy = new Policy();
  const shapes = (i) => [`GET /api/r${i}/{id}`, `/**/f${i}`, `[PUT]/api/r${i}/*`, `/{v}/*.x${i}`];
  const rows = Array.from({ length: 600 }, (_, i) => shapes(i).map((route) => [`p${i}`, route])).flat();
  policy.apply({ op: 'put', table: 'permissions', rows: rows.map(([name]) => [name, null, null]) });
  policy.apply({ op: 'put', table: 'permission_routes', rows });
  const copy = await decodeSnapshot(encodeSnapshot(await decodeSnapshot(encodeSnapshot(policy))));
  expect(copy.permissions.shelves.isEmpty).toBe(false);
  for (const each of [policy, copy]) {
    each.apply({ op: 'delete', table: 'permission_routes', keys: [['p1', 'GET /api/r1/{id}']] });
    each.apply({ op: 'put', table: 'permission_routes', rows: [['p2', '/**/f2']] });
  }
  const opened = ({ permissions }: Policy) =>
    ['GET /api/r1/7', 'GET /api/r3/f4', 'PUT /api/r5/7', 'GET /f2', 'GET /a/b.x9'].map((line) => {
      const [method, path] = line.split(' ');
      return permissions
        .opening(method, { segments: path.split('/').slice(1), trailingSlash: false }, undefined)
        .sort();
    });
  expect(opened(copy)).toEqual([[], ['p3', 'p4'], ['p5'], ['p2'], ['p9']]);
  expect(rowsOf(copy)).toEqual(rowsOf(policy));
  copy.apply({ op: 'truncate', table: 'permission_routes' });
  expect(rowsOf(copy).filter((row) => row.includes('permission_routes'))).toEqual([]);
});

test('a permission that is asked for by name finds the variables of a route that is still on its shelf', async () => {
  const policy = new Policy();
  const rows = Array.from({ length: 2000 }, (_, i) => [`p${i}`, `GET /r${i}/{org}`]);
  policy.apply({ op: 'put', table: 'permissions', rows: rows.map(([name]) => [name, null, null]) });
  policy.apply({ op: 'put', table: 'permission_routes', rows });
  const { permissions } = await decodeSnapshot(encodeSnapshot(policy));
  const variablesIn = (...segments) =>
    permissions.variablesOf(permissions.get('p7'), 'GET', { segments, trailingSlash: false });
  expect([variablesIn('r7', 'acme'), variablesIn('r7', 'globex'), variablesIn('r8', 'acme')]).toEqual([
    [['org', 'acme']],
    [['org', 'globex']],
    [],
  ]);
});

test('the quick way through a large file gives what the parser gives, or nothing', () => {
  const plain = (i) => `  u${i}: { roles: [${i % 2 ? 'a' : 'a, b'}]${i % 3 ? '' : ', plan: pro'} }`;
  const odd = fc.constantFrom(
    ...[
      '',
      '# note',
      '  "x:1": { roles: [b] }',
      '  007: { roles: [a] }',
      '  v: { roles: [a], disabled: true }',
      plain(3),
    ],
    ...['  null: { roles: [a] }', '  w: { roles: [typo] }', '  job: { roles: [a] }', '  y: { roles: [a], plan: null }'],
    ...[
      '  z: { roles: [a], plan: gold }',
      '    disabled: true',
      '  q:\n    name: "text',
      '  r:\n    name: |',
      'workspaces:',
      '"',
    ],
  );
  const outcomes = new Set();
  for (const [extras, ending] of fc.sample(
    fc.tuple(fc.array(fc.tuple(fc.nat(9), odd), { maxLength: 2 }), fc.constantFrom('\n', '\r\n')),
    { seed: 4, numRuns: 150 },
  )) {
    const lines = Array.from({ length: 9 }, (_, i) => plain(i));
    for (const [at, line] of extras) lines.splice(at, 0, line);
    const text = [
      'version: 1',
      'roles: { a: {}, b: {} }',
      'plans: [pro]',
      'users:',
      ...lines,
      'clients: { job: {} }',
      '',
    ].join(ending);
    const [quick, { document }] = [indexQuickly(Buffer.from(text)), parsePolicy(text)];
    if (quick) expect([text, rowsOf(quick)]).toEqual([text, document && rowsOf(indexDocument(document))]);
    outcomes.add(`${quick !== undefined} ${document !== undefined}`);
  }
  expect([...outcomes]).toEqual(expect.arrayContaining(['true true', 'false false']));
});
