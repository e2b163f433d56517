import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { matchRoute } from '../../src/routes/match.ts';
import { parseRoute } from '../../src/routes/route.ts';
import { RouteIndex } from '../../src/routes/route-index.ts';
import { referenceMatches } from './reference.ts';

const pathOf = (text) => ({ segments: text.split('/').filter(Boolean), trailingSlash: text.endsWith('/') });

const matchers = {
  reference: referenceMatches,
  single: (route, method, path, matching) =>
    matchRoute(parseRoute(route), method, pathOf(path), matching) !== undefined,
  index(route, method, path, matching) {
    const index = new RouteIndex(matching);
    index.add(route, 1);
    return index.match(method, pathOf(path)).length === 1;
  },
};

// Route, request, whether it matches strictly, and whether generously.
const CASES = [
  ['/a', 'GET /a', true, true],
  ['/a', 'GET /a/', false, true],
  ['/a/', 'GET /a', false, true],
  ['/a', 'GET /A', false, true],
  ['/', 'GET /', true, true],
  ['/', 'GET /a', false, false],
  ['/a/*', 'GET /a/', true, true],
  ['/a/*', 'GET /a', false, true],
  ['/a/*', 'GET /a/b/c', false, false],
  ['/a/{x}', 'GET /a/', false, false],
  ['/a/**', 'GET /a', true, true],
  ['/a/**', 'GET /a/', true, true],
  ['/a/**', 'GET /ab', false, false],
  ['/**/foo', 'GET /en/foo/', false, true],
  ['/**/foo', 'GET /foo', true, true],
  ['/a/**/b/**/c', 'GET /a/x/b/b/y/c', true, true],
  ['/a**', 'GET /ab/c', false, false],
  ['/a**', 'GET /abc', true, true],
  ['/t?st', 'GET /test', true, true],
  ['/t?st', 'GET /tst', false, false],
  ['/?', 'GET /😀', true, true],
  ['/*.json', 'GET /a.JSON', false, true],
  ['/*.json', 'GET /axjson', false, false],
  ['/ab*ba', 'GET /aba', false, false],
  ['/{x:[0-9]{2}}', 'GET /12', true, true],
  ['/{x:[0-9]{2}}', 'GET /123', false, false],
  ['/{x:a|b}', 'GET /ab', false, false],
  ['/{x:[a-z]+}', 'GET /AB', false, true],
  ['/keys', 'GET /\u212Aey\u017F', false, true],
  ['GET /a', 'HEAD /a', true, true],
  ['HEAD /a', 'GET /a', false, false],
  ['GET,POST /a', 'POST /a', true, true],
  ['DELETE /a', 'delete /a', false, true],
];

describe.each(Object.entries(matchers))('the %s matcher', (_, matches) => {
  test.each(CASES)('%s against %s', (route, request, strictly, generously) => {
    const [method, path] = request.split(' ');
    expect(['strict', 'generous'].map((how) => matches(route, method, path, how))).toEqual([strictly, generously]);
  });
});

const joined = (segments) =>
  fc
    .tuple(fc.array(fc.constantFrom(...segments), { maxLength: 4 }), fc.nat(3))
    .map(([parts, dice]) => `/${parts.join('/')}${parts.length > 0 && dice === 0 ? '/' : ''}`);
const routes = fc
  .tuple(
    fc.constantFrom('', '', 'GET ', 'POST ', 'GET,DELETE '),
    joined('a a b B ab * ** ** {x} a* *b A*b ? a?b *a* {n:[0-9]+} {m:[0-9]+} {x}.{y} {x}.b'.split(' ')),
  )
  .map((parts) => parts.join(''));
const requests = fc.tuple(fc.constantFrom('GET', 'HEAD', 'POST', 'get'), joined('a a b A ab aB aab 7 a.b'.split(' ')));

test.each(['strict', 'generous'])('a %s index agrees with the reference as routes come and go', (matching) => {
  let hits = 0;
  const property = fc.property(
    fc.array(fc.tuple(routes, fc.boolean()), { maxLength: 40, size: 'max' }),
    fc.array(requests, { minLength: 15, maxLength: 15 }),
    (edits, asked) => {
      const index = new RouteIndex(matching);
      const kept = new Set<string>();
      for (const [route] of edits) {
        expect(index.add(route, route)).toBe(!kept.has(route));
        kept.add(route);
      }
      for (const [route, drop] of edits) if (drop) expect(index.delete(route, route)).toBe(kept.delete(route));
      expect(Array.from(index.pairs(), ([text]) => text).sort()).toEqual([...kept].sort());
      for (const [method, path] of asked) {
        const expected = [...kept].filter((route) => referenceMatches(route, method, path, matching)).sort();
        expect(index.match(method, pathOf(path)).sort()).toEqual(expected);
        expect([...kept].filter((route) => matchers.single(route, method, path, matching)).sort()).toEqual(expected);
        hits += expected.length;
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(hits).toBeGreaterThan(1000);
});

test.each([
  ['/a/{id}', '/a/Xy', { id: 'Xy' }],
  ['/a/v{n}.json', '/A/V12.JSON/', { n: '12' }],
  ['/{name}.{ext}', '/a.tar.gz', { name: 'a.tar', ext: 'gz' }],
  ['/{a:(x|y)+}-{b}', '/xy-z', { a: 'xy', b: 'z' }],
  ['/**/{id}/x/**', '/1/x/2/x', { id: '1' }],
  ['/**/{id}', '/1/2/3', { id: '3' }],
])('%s gives the variables of %s as they were written', (route, path, variables) => {
  expect(Object.fromEntries(matchRoute(parseRoute(route), 'GET', pathOf(path), 'generous'))).toEqual(variables);
});

test('patterns that make other matchers backtrack for ever are answered', () => {
  const long = `/${'a'.repeat(5000)}`;
  for (const matches of [matchers.single, matchers.index]) {
    expect(matches('/{x:(a+)+b}', 'GET', long, 'strict')).toBe(false);
    expect(matches(`/${'*a'.repeat(30)}*b*`, 'GET', long, 'strict')).toBe(false);
    expect(matches(`${'/**/a'.repeat(30)}/b`, 'GET', '/a'.repeat(2000), 'strict')).toBe(false);
  }
});

test.each([
  ['[GET]/a', 'GET /a'],
  ['POST:/a', 'POST /a'],
  ['*:/a', '/a'],
  ['[*]/a', '/a'],
  ['get, post /a', 'GET,POST /a'],
  ['/a:b', '/a:b'],
])('%s is spelt %s', (text, canonical) => expect(parseRoute(text).text).toBe(canonical));

test.each([
  ['a/b', /starts with "\/"/],
  ['DELTE /a', /"DELTE" is not an HTTP method/],
  ['/a//b', /"\/\/"/],
  ['/a/../b', /"\.\." segment/],
  ['/{id', /no "}"/],
  ['/{*rest}', /write "\*\*"/],
  ['/{x:(?=a)}', /RE2/],
  ['/{x:a)|(b}', /RE2/],
  [`/${'a'.repeat(1024)}`, /at most 1024/],
])('%s is refused', (text, message) => expect(() => parseRoute(text)).toThrow(message));
