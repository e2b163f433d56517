import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IdTable } from '../../src/policy/index/id-table.ts';
import { Policy } from '../../src/policy/policy.ts';
import { KEY_LENGTH } from '../../src/policy/rows.ts';
import { rowsOf } from '../feed/history.ts';

const id = fc.constantFrom('a', 'b', 'é', '007', '__proto__');
const maybe = (value) => fc.option(value, { nil: null });
const route = fc.constantFrom('/a', 'GET /a', '/a/*', '/**/b', '/{x:[0-9]}', 'not a route', '/{');
const time = maybe(fc.constantFrom(0, -5, 1_700_000_000_123));
const COLUMNS = {
  public_routes: [route, fc.constantFrom('', 'shop')],
  permissions: [id, maybe(id), maybe(id)],
  permission_routes: [id, route],
  roles: [id, fc.boolean(), maybe(id)],
  role_inherits: [id, id],
  role_permissions: [id, fc.constantFrom('a', 'a.*')],
  default_roles: [id],
  plans: [id, fc.nat(3), fc.boolean()],
  users: [id, maybe(id), time, fc.boolean(), time],
  user_roles: [id, id],
  clients: [id, fc.boolean(), fc.boolean()],
  client_roles: [id, id],
  levels: [id, fc.nat(3)],
  workspaces: [id],
  memberships: [id, id, id],
  resource_types: [id, maybe(id), maybe(fc.nat(3))],
  resources: [id, id, id],
  guards: [id, route, maybe(id), fc.array(route, { maxLength: 1 }), fc.constantFrom('[]', '[{}]'), fc.constant(null)],
};
const change = fc.constantFrom(...Object.keys(COLUMNS)).chain((table) =>
  fc.tuple(fc.nat(9), fc.array(fc.tuple(...COLUMNS[table]), { maxLength: 6 })).map(([dice, rows]) => {
    if (dice === 0) return { op: 'truncate', table };
    if (dice > 3) return { op: 'put', table, rows };
    return { op: 'delete', table, keys: rows.map((row) => row.slice(0, KEY_LENGTH[table])) };
  }),
);
const changes = fc.array(change, { maxLength: 120, size: 'max' });

function modelOf(history) {
  const model = new Map();
  const keyOf = (table, row) => `${table} ${row.slice(0, KEY_LENGTH[table]).join('\n')}`;
  for (const { op, table, rows = [], keys = [] } of history) {
    for (const row of rows) model.set(keyOf(table, row), JSON.stringify([table, row]));
    for (const key of keys) model.delete(keyOf(table, key));
    if (op === 'truncate') for (const key of model.keys()) if (key.startsWith(`${table} `)) model.delete(key);
  }
  return [...model.values()].sort();
}

test('the index holds exactly the rows that a history of changes leaves, unreadable ones included', () => {
  const property = fc.property(changes, (history) => {
    const policy = new Policy();
    for (const step of history) policy.apply(step);
    expect(rowsOf(policy)).toEqual(modelOf(history));
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

test('rows read while changes go on, followed by those changes, give the same policy and the same problems', () => {
  const property = fc.property(changes, changes, (before, during) => {
    const [policy, copy] = [new Policy(), new Policy()];
    for (const step of before) policy.apply(step);
    const waiting = [...during];
    for (const batch of policy.rows()) {
      copy.apply(batch);
      for (const step of waiting.splice(0, 8)) policy.apply(step);
    }
    for (const step of waiting) policy.apply(step);
    for (const step of during) copy.apply(step);
    expect(rowsOf(copy)).toEqual(rowsOf(policy));
    expect(copy.problems).toEqual(policy.problems);
  });
  fc.assert(property, { seed: 3, numRuns: 200 });
});

test('an id table keeps every id through growth, removal and the reuse of slots', () => {
  const table = new IdTable();
  const slots = new Map();
  const add = (name) => slots.set(name, table.add(name));
  for (let i = 0; i < 30_000; i++) add(`${'ü'.repeat(i % 40)}${i}`);
  const removed = [...slots.keys()].filter((_, i) => i % 3 === 0);
  for (const name of removed) {
    table.remove(slots.get(name));
    slots.delete(name);
  }
  for (let i = 0; i < 20_000; i++) add(`${'x'.repeat(i % 70)}-${i}`);
  expect([...slots].filter(([name, slot]) => table.find(name) !== slot)).toEqual([]);
  expect(removed.filter((name) => table.find(name) !== 0)).toEqual([]);
  expect([...table.entries()].filter(([name, slot]) => slots.get(name) === slot)).toHaveLength(slots.size);
});

test('an id table does not take a broken or overlong id for another', () => {
  const table = new IdTable();
  table.add('\uFFFD');
  table.add('a'.repeat(4096));
  expect([table.find('\uD800'), table.find('a'.repeat(5000))]).toEqual([0, 0]);
});
