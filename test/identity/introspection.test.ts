import { text } from 'node:stream/consumers';
import { afterEach, expect, test, vi } from 'vitest';
import { keyPair, PATIENTLY, seconds, serve, start } from './fixtures.ts';

afterEach(() => vi.useRealTimers());

const active = (claims = {}) => JSON.stringify({ active: true, sub: 'u1', aud: 'api', ...claims });

async function answering(answer: string, flags = {}) {
  const asked: string[] = [];
  const introspectionUrl = await serve(async (request, response) => {
    asked.push(new URLSearchParams(await text(request)).get('token'));
    response.end(answer);
  });
  return { asked, ...(await start({ introspectionUrl, introspectionTimeout: '20s', ...flags })) };
}

test.each([
  [active(), 'valid'],
  [active({ iss: 'us' }), 'valid'],
  [active({ iss: 'them' }), 'invalid_token'],
  [active({ active: false }), 'invalid_token'],
  [active({ aud: undefined }), 'invalid_token'],
  [active({ token_type: 'refresh_token' }), 'invalid_token'],
  [active({ exp: 1 }), 'token_expired'],
  [active({ active: 'true' }), 'dependency_unavailable'],
  ['<html>', 'dependency_unavailable'],
])('the answer %s gives %s', async (answer, expected) => {
  const { outcome } = await answering(answer, { issuer: 'us', jwtSecret: 's'.repeat(32) });
  expect(await outcome('opaque')).toBe(expected);
});

test('with no keys, every token goes to the issuer as it is', async () => {
  const { outcome, asked } = await answering(active());
  const tokens = ['a+b&c=', await keyPair('k').sign()];
  for (const token of tokens) expect(await outcome(token)).toBe('valid');
  expect(asked).toEqual(tokens);
});

test('one call serves concurrent and later requests, until the cache time or exp', async () => {
  const exp = seconds() + 100;
  const { outcome, asked } = await answering(active({ exp }), { introspectionCache: '1m' });
  await Promise.all([outcome('a'), outcome('a')]);
  expect([await outcome('a'), asked.length]).toEqual(['valid', 1]);
  vi.setSystemTime((exp - 1) * 1000);
  expect([await outcome('a'), asked.length]).toEqual(['valid', 2]);
  vi.setSystemTime(exp * 1000);
  expect(await outcome('a')).toBe('token_expired');
});

test('refusals are remembered, and failures are not', async () => {
  for (const [answer, calls] of [
    ['{"active":false}', 1],
    ['{}', 2],
  ]) {
    const { outcome, asked } = await answering(answer);
    await outcome('a');
    await outcome('a');
    expect(asked).toHaveLength(calls);
  }
});

test('a silent issuer times out, and the token is not logged', async () => {
  const { authenticate, logged } = await start({
    introspectionUrl: await serve(() => {}),
    introspectionTimeout: '50ms',
  });
  const result = await authenticate('hunter2');
  expect(result).toEqual({ reason: 'dependency_unavailable', detail: expect.stringContaining('no answer') });
  expect(JSON.stringify([result, logged])).not.toContain('hunter2');
});

test('connections and waiting calls are bounded', async () => {
  const sockets = new Set();
  const introspectionUrl = await serve((request, response) => {
    sockets.add(request.socket);
    response.end(active());
  });
  const { outcome } = await start({ introspectionUrl, introspectionTimeout: '50s' });
  const outcomes = await Promise.all(Array.from({ length: 600 }, (_, index) => outcome(`t${index}`)));
  expect(outcomes).toEqual([...Array(512).fill('valid'), ...Array(88).fill('dependency_unavailable')]);
  expect(sockets.size).toBeLessThanOrEqual(32);
  await expect.poll(() => outcome('t599'), PATIENTLY).toBe('valid');
});

test('a kept connection that the issuer closes costs no request', async () => {
  const used = new Set();
  const introspectionUrl = await serve((request, response) => {
    if (used.has(request.socket)) request.socket.destroy();
    else response.end(active());
    used.add(request.socket);
  });
  const { outcome } = await start({ introspectionUrl, introspectionTimeout: '20s' });
  expect([await outcome('a'), await outcome('b'), await outcome('c')]).toEqual(['valid', 'valid', 'valid']);
});
