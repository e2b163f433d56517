import { parseArgs } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { diffPolicies } from '../../src/diff/diff.ts';
import { findRequest, strictly } from '../../src/diff/find-request.ts';
import { ANY_USER } from '../../src/diff/subjects.ts';
import { ask, NO_LOOKUPS } from '../../src/explain/question.ts';
import { parseRoute } from '../../src/routes/route.ts';
import { policies, START } from '../decision/random-policies.ts';
import { referenceMatches } from '../routes/reference.ts';
import { policyOf } from '../support/policy.ts';

const lookups = { ...NO_LOOKUPS, usageOf: async (quotas) => quotas.map(() => ({ count: 0 })) };
const allows = async (policy, asker, question, now) => (await ask(policy, asker, question, { lookups, now })).allowed;

const CALLERS = {
  ...Object.fromEntries(['u1', 'u2', 'u3'].map((user) => [user, { user }])),
  'c1 (client)': { client: 'c1' },
  [ANY_USER]: { user: 'stranger' },
  'any user whose token has the group /all': { user: 'stranger', groups: ['/all'] },
};
const QUESTIONS = ['GET', 'POST'].flatMap((method) =>
  ['/o/w1/u1', '/o/w2/7', '/o/w3/u1/x', '/o/w1/7/x', '/p/w2/u1/x', '/o/w1/7?n=1', '/o/w3/7?n=w2'].flatMap((path) =>
    [undefined, 'api'].map((service) => ({ method, path, service })),
  ),
);

/** One entry of `base`, replaced by that of `other`. */
function mutated(base, other, pick: number) {
  const entries = ['permissions', 'roles', 'groups', 'users', 'clients', 'workspaces'].flatMap((section) =>
    Object.keys(base[section]).map((name) => [section, name]),
  );
  const [section, name] = [...entries, ['public'], ['defaultRoles'], ['defaultPlan'], ['guards']][
    pick % (entries.length + 4)
  ];
  return { ...base, [section]: name ? { ...base[section], [name]: other[section][name] } : other[section] };
}

/** With only what `diff` is exact on: routes, roles, groups and workspaces. */
function plain(policy) {
  const isExact = (item) => !item.when && (!item.type || ['workspace', 'deny'].includes(item.type));
  const dropped = ['scopes', 'keys', 'disabled', 'tokensValidAfter'];
  return JSON.parse(JSON.stringify(policy), (key, value) => {
    if (dropped.includes(key)) return undefined;
    return Array.isArray(value) ? value.filter(isExact) : value;
  });
}

async function confirms(example: string[], allowing, refusing) {
  const names = ['user', 'client', 'groups', 'scopes', 'service', 'now', 'assume-count'];
  const options = Object.fromEntries(names.map((name) => [name, { type: 'string' }]));
  const { values, positionals } = parseArgs({ args: example, options, allowPositionals: true });
  const asker = { ...values, groups: values.groups?.split(','), scopes: values.scopes?.split(',') };
  const asked = [
    asker,
    { method: positionals[0], path: positionals[1], service: values.service },
    values.now ? Date.parse(values.now) : START,
  ];
  return (await allows(allowing, ...asked)) && !(await allows(refusing, ...asked));
}

async function compare(files, seen) {
  const [before, after] = files.map((file) => policyOf(JSON.stringify(file)));
  const report = await diffPolicies(before, after, { now: START, limit: 1000 });
  const story = (more) => JSON.stringify({ ...more, report, files });
  for (const [kind, allowing, refusing] of [
    ['gained', after, before],
    ['lost', before, after],
  ]) {
    for (const { example } of report[kind].groups.flatMap(({ requests }) => requests)) {
      if (!(await confirms(example, allowing, refusing))) expect.fail(`an example is not real: ${story({ example })}`);
      seen[kind]++;
    }
  }
  for (const [label, caller] of Object.entries(CALLERS)) {
    const asker = { ...caller, scopes: ['read'], claims: '{"amr":["mfa"]}' };
    const isAbout = (name) => name === label || /^any(one| super)/.test(name) || (name === ANY_USER && label === 'u3');
    for (const [i, question] of QUESTIONS.entries()) {
      const now = START + (i % 3) * 3000;
      const [was, is] = [await allows(before, asker, question, now), await allows(after, asker, question, now)];
      if (was === is) continue;
      const told = [...report[is ? 'gained' : 'lost'].groups, ...report.unsettled.groups]
        .filter(({ callers }) => callers.some(isAbout))
        .some(({ requests }) =>
          requests.some(({ route }) =>
            referenceMatches(route, question.method, question.path.split('?')[0], 'generous'),
          ),
        );
      if (!told) expect.fail(`a change is missed: ${story({ label, question, now, is })}`);
      seen.tried++;
    }
  }
  return report;
}

test.each([
  ['any rules', (policy) => policy],
  ['routes, roles, groups and workspaces', plain],
])('on random policies with %s, no change is missed and every example is real', async (_, simplify) => {
  const files = fc.sample(policies, { seed: 17, numRuns: 70 }).map(simplify);
  const seen = { gained: 0, lost: 0, tried: 0 };
  for (const [i, base] of files.entries()) {
    const changed = mutated(base, files.at(i - 1), i);
    const report = await compare([base, changed], seen);
    if (simplify === plain && changed.guards === base.guards) {
      expect(report.unsettled.groups, JSON.stringify([base, changed])).toEqual([]);
    }
  }
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
});

test('a caller in a crowd gets the findings that they get alone, and each group has examples of its own', async () => {
  const files = fc.sample(policies, { seed: 5, numRuns: 32 });
  const findingsOf = (report, id) =>
    ['gained', 'lost', 'unsettled'].map((kind) =>
      report[kind].groups
        .filter(({ callers }) => callers.includes(id))
        .flatMap(({ requests }) => requests.map(({ what }) => what)),
    );
  let affected = 0;
  for (const [i, file] of files.slice(0, 20).entries()) {
    const crowd = Object.fromEntries(files.slice(i, i + 12).map(({ users }, n) => [`v${n}`, users.u1]));
    const changed =
      i % 4 === 0 ? { ...file, defaultRoles: ['r3'], defaultPlan: 'pro' } : mutated(file, files.at(i - 1), i % 7);
    const sides = [file, changed].map((side) =>
      policyOf(JSON.stringify({ ...side, users: { ...side.users, ...crowd } })),
    );
    const diff = (only) => diffPolicies(...sides, { now: START, limit: 1000, only });
    const together = await diff(Object.keys(crowd));
    for (const id of Object.keys(crowd)) {
      const alone = findingsOf(await diff([id]), id);
      expect(findingsOf(together, id), JSON.stringify([file, changed, crowd[id]])).toEqual(alone);
      affected += Math.sign(alone.flat().length);
    }
    for (const { callers, requests } of together.gained.groups.filter(({ callers }) => callers[0] in crowd)) {
      for (const { example } of requests) expect(example).toContain(callers[0]);
    }
  }
  expect(affected).toBeGreaterThan(50);
});

test('a request is found among routes whenever a search of short paths finds one', () => {
  const segment = fc.constantFrom('a', 'b', '*', '**', '{v}', 'a*', '*b', '?', '{v:[ab]+}');
  const route = fc
    .tuple(fc.constantFrom('', 'GET ', 'POST,PUT '), fc.array(segment, { maxLength: 3 }), fc.boolean())
    .map(([method, parts, slash]) => `${method}/${parts.join('/')}${slash && parts.length > 0 ? '/' : ''}`);
  const texts = ['a', 'b', 'c', 'ab', 'acb'];
  const paths = texts
    .flatMap((a) => [`/${a}`, ...texts.map((b) => `/${a}/${b}`)])
    .flatMap((path) => [path, `${path}/`]);
  const cases = fc.sample(fc.tuple(route, fc.array(route, { maxLength: 4 })), { seed: 3, numRuns: 200 });
  const kinds = cases.map(([wanted, others]) => {
    const fits = (method, path) =>
      referenceMatches(wanted, method, path, 'strict') &&
      !others.some((other) => referenceMatches(other, method, path, 'strict'));
    const found = findRequest(
      [strictly(parseRoute(wanted))],
      others.map((other) => strictly(parseRoute(other))),
      'x',
    );
    if (found.kind === 'found') {
      const path = found.path.segments.map((part) => `/${part}`).join('') + (found.path.trailingSlash ? '/' : '');
      expect([wanted, others, path, fits(found.method, path)]).toEqual([wanted, others, path, true]);
    } else {
      expect([
        wanted,
        others,
        paths.filter((path) => ['GET', 'PUT', 'PATCH'].some((method) => fits(method, path))),
      ]).toEqual([wanted, others, []]);
    }
    return found.kind;
  });
  expect(new Set(kinds)).toEqual(new Set(['found', 'none']));
});
