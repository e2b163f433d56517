import { readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { decide } from '../../src/decision/decide.ts';
import { unavailableLookups } from '../../src/decision/lookups.ts';
import { REASONS } from '../../src/decision/reasons.ts';
import { DEFAULT_DECISION_SETTINGS } from '../../src/decision/settings.ts';
import { policyOf } from '../support/policy.ts';

const read = (name) => readFileSync(new URL(name, import.meta.url), 'utf8');
const fresh = () => policyOf(read('policy.yaml'));
const shared = fresh();
const tokenOf = (as) => ({
  ...{ clientIds: [], roles: [], authorities: [], claims: '{}' },
  ...(typeof as === 'string' ? { subject: as } : as),
});

function ask(line, { as, headers, body, extensions, stale, ...settings } = {}, context = {}) {
  const [, method, path] = /^(\S*) (.*)$/s.exec(line);
  const all = { ...(as && { authorization: 'Bearer good' }), ...headers };
  const bytes = body && Buffer.from(body.replace('PADDING', 'x'.repeat(5000)));
  return decide(
    { method, path, header: (name) => all[name], body: bytes, ...extensions },
    {
      policy: () => shared,
      settings: { ...DEFAULT_DECISION_SETTINGS, ...settings },
      authenticate: (bearer) => (bearer === 'good' ? tokenOf(as) : { reason: 'invalid_token', detail: 'unknown' }),
      lookups: unavailableLookups('none'),
      now: () => 0,
      isStale: () => stale,
      ...context,
    },
  );
}

describe.each(Object.entries(load(read('cases.yaml'))))('%s', (_, cases) => {
  test.each(Object.entries(cases))('%s', (_name, [line, reason, options]) => {
    expect(ask(line, options)).toMatchObject({
      reason,
      allowed: REASONS[reason].status === 200,
      position: { revision: 1 },
    });
  });
});

test.each([
  ...['..', '.', '%2e%2E', '.%2e', '/a', 'a;b', 'a#b', 'a\\b', 'a%2fb', 'a%5Cb', 'a%3bb', 'a%25b', '%', '%zz', '%4'],
  ...['a\tb', 'a\x7Fb', '%00', '%0A', '%C2%85', '%FF', '%C0%AF', '%ED%A0%80', '\uFFFD', 'a'.repeat(8192)],
])('a public route with the segment %j is bad_path', (segment) => {
  expect(ask(`GET /docs/${segment}`).reason).toBe('bad_path');
  expect(ask(`GET /docs/${segment}/x`).reason).toBe('bad_path');
});

test.each(['', '*', 'docs/a', 'http://host/', '?a=/'])('the target %j is bad_path', (target) => {
  expect(ask(`GET ${target}`).reason).toBe('bad_path');
});

test('nothing passes before a policy has loaded', () => {
  expect(ask('GET /', {}, { policy: () => undefined })).toMatchObject({ allowed: false, reason: 'not_ready' });
});

test('an exception is a denial, before a wait and after', async () => {
  const failing = [() => JSON.parse('{'), () => Promise.reject(new Error('boom')), async () => ({ subject: 'reader' })];
  for (const authenticate of failing) {
    const decision = await ask('GET /me', { as: 'reader' }, { authenticate });
    expect(decision).toMatchObject({ allowed: false, reason: 'internal_error' });
  }
});

test('a decision that waited for its token uses, and names, the revision that came meanwhile', async () => {
  const policy = fresh();
  const decision = ask(
    'GET /users/1',
    { as: 'x' },
    { policy: () => policy, authenticate: async () => tokenOf('reader') },
  );
  policy.apply({ op: 'delete', table: 'user_roles', keys: [['reader', 'reader']] });
  policy.position = { revision: 2, tag: 'two' };
  expect(await decision).toMatchObject({ reason: 'no_permission', position: { revision: 2 } });
});

test.each([
  ['role_inherits', ['editor', 'reader']],
  ['role_permissions', ['reader', 'user.read']],
  ['permission_routes', ['user.read', 'GET /users/{id}']],
  // With foreign keys switched off, a parent can go and leave its children behind.
  ['roles', ['editor']],
  ['permissions', ['user.read']],
  ['users', ['chief']],
])('deleting from %s takes access away at once', (table, key) => {
  const policy = fresh();
  const reason = () => ask('GET /users/1', { as: 'chief' }, { policy: () => policy }).reason;
  expect(reason()).toBe('granted');
  policy.apply({ op: 'delete', table, keys: [key] });
  expect(reason()).toBe('no_permission');
});

test('a cycle of roles and an unreadable route harm nothing else', () => {
  const policy = fresh();
  policy.apply({ op: 'put', table: 'role_inherits', rows: [['reader', 'editor']] });
  policy.apply({ op: 'put', table: 'permission_routes', rows: [['user.read', '/{x:(}']] });
  const reason = (line) => ask(line, { as: 'reader' }, { policy: () => policy }).reason;
  expect([reason('GET /users/1'), reason('GET /x')]).toEqual(['granted', 'no_permission']);
  expect([...policy.problems]).toEqual([['permission_routes ["user.read","/{x:(}"]', expect.stringMatching(/RE2/)]]);
});
