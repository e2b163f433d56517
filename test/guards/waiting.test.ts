import { expect, test } from 'vitest';
import { withoutReserving } from '../../src/decision/lookups.ts';
import { decideWith, policyWith } from './decide-with.ts';

const SECTIONS = `
workspaces: { w1: { members: { u1: 1 } } }
resources: { report: { sql: select $1 } }
guards:
  member: { route: "/w/{id}", checks: [{ type: workspace, param: id, level: 1 }] }
  report: { route: "/reports/{id}", checks: [{ type: workspace, resource: report, param: id, level: 1 }] }
  quota: { route: /create, checks: [{ type: quota, limit: 1, sql: select 0 }] }
`;

function revise(policy, change) {
  policy.apply(change);
  policy.position = { revision: policy.position.revision + 1, tag: 't' };
}
const REMOVE_MEMBER = { op: 'delete', table: 'memberships', keys: [['w1', 'u1']] };

test('a decision that needs no lookup makes no promise', () => {
  expect(decideWith(policyWith(SECTIONS), { send: 'GET /w/w1' })).toMatchObject({ reason: 'granted' });
});

test('after a lookup, the whole decision is that of the newer revision, and the trace has it once', async () => {
  const policy = policyWith(SECTIONS);
  const trace = [];
  async function workspaceOf() {
    revise(policy, REMOVE_MEMBER);
    return { workspace: 'w1' };
  }
  const decision = await decideWith(policy, { send: 'GET /reports/1' }, { lookups: { workspaceOf }, trace });
  expect(decision).toMatchObject({ reason: 'workspace_denied', position: { revision: 1 } });
  expect(trace.filter(({ guard }) => guard).map(({ step, outcome }) => `${step} ${outcome}`)).toEqual([
    'guard pass',
    'check fail',
  ]);
});

test('an answer to SQL that has since changed is not used, and asking again has an end', async () => {
  const policy = policyWith(SECTIONS);
  async function workspaceOf({ sql }) {
    await null;
    revise(policy, { op: 'put', table: 'resource_types', rows: [['report', `${sql} `, null]] });
    return { workspace: 'w1' };
  }
  const decision = await decideWith(policy, { send: 'GET /reports/1' }, { lookups: { workspaceOf } });
  expect(decision.reason).toBe('dependency_unavailable');
});

test('a decision with a quota names the revision from before the wait, and can look without reserving', async () => {
  const policy = policyWith(SECTIONS);
  const intents = [];
  async function usageOf(_, intent) {
    intents.push(intent);
    revise(policy, REMOVE_MEMBER);
    return [{ count: 0 }];
  }
  const create = (lookups) => decideWith(policy, { send: 'POST /create' }, { lookups });
  expect(await create({ usageOf })).toMatchObject({ reason: 'granted', position: { revision: 0 } });
  await create(withoutReserving({ usageOf }));
  expect(intents).toEqual(['reserve', 'look']);
});

test.each([
  ['an unknown type', '[{"type": "later"}]'],
  ['an undefined level', '[{"type": "workspace", "param": "id", "level": "owner"}]'],
  ['an undefined resource', '[{"type": "workspace", "param": "id", "level": 1, "resource": "folder"}]'],
])('a guard with %s denies what it covers, and nothing else', (_, checks) => {
  const policy = policyWith(SECTIONS);
  revise(policy, { op: 'put', table: 'guards', rows: [['broken', '/broken', null, [], checks, null]] });
  expect(decideWith(policy, { send: 'GET /broken?id=w1' })).toMatchObject({
    reason: 'internal_error',
    guard: 'broken',
  });
  expect(decideWith(policy, { send: 'GET /w/w1' }).reason).toBe('granted');
});
