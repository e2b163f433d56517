import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { jwks, keyFile, keyPair, seconds, sign, start } from './fixtures.ts';

const key = keyPair('k1');
const withKey = (flags = {}) => start({ jwks: keyFile(jwks(key)), ...flags });

afterEach(() => vi.useRealTimers());

describe('signatures', () => {
  test.each(['RS256', 'PS384', 'ES256', 'ES384', 'ES512', 'EdDSA'])(
    '%s verifies from a JWKS and from PEM',
    async (alg) => {
      const pair = keyPair('k', alg);
      for (const keys of [jwks(pair), pair.pem, JSON.stringify(pair.jwk)]) {
        const { outcome } = await start({ jwks: keyFile(keys) });
        expect(await outcome(pair.sign())).toBe('valid');
        expect(await outcome(key.sign({}, { kid: 'k' }))).toBe('invalid_token');
      }
    },
  );

  test.each(['utf8', 'base64'] as const)('a shared secret in %s verifies HMAC only', async (encoding) => {
    const jwtSecret = randomBytes(64).toString('base64');
    const { outcome } = await start({ jwtSecret, jwtSecretEncoding: encoding });
    for (const alg of ['HS256', 'HS512']) {
      expect(await outcome(sign(Buffer.from(jwtSecret, encoding), {}, { alg, kid: 'any' }))).toBe('valid');
    }
    expect(await outcome(sign(randomBytes(32), {}, { alg: 'HS256' }))).toBe('invalid_token');
    expect(await outcome(key.sign())).toBe('invalid_token');
  });

  test('a token cannot choose its algorithm or bring its own key', async () => {
    const rsa = keyPair('r', 'RS256');
    const { outcome } = await start({ jwks: keyFile(JSON.stringify({ keys: [{ ...rsa.jwk, alg: 'RS256' }] })) });
    const payload = (await rsa.sign()).split('.')[1];
    expect(await outcome(rsa.sign())).toBe('valid');
    for (const token of [
      `${Buffer.from('{"alg":"none"}').toString('base64url')}.${payload}.`,
      sign(Buffer.from(rsa.pem), {}, { alg: 'HS256', kid: 'r' }),
      rsa.sign({}, { alg: 'PS256' }),
      rsa.sign({}, { crit: ['b64'], b64: true }),
      key.sign({}, { jwk: key.jwk }),
    ]) {
      expect(await outcome(token)).toBe('invalid_token');
    }
  });

  test.each(['RS256', 'RS512', 'PS256', 'ES256', 'ES384', 'EdDSA', 'HS256'])(
    'a damaged %s signature is refused, and only a public key makes a promise',
    async (alg) => {
      const secret = 's'.repeat(32);
      const pair = alg === 'HS256' ? undefined : keyPair('k', alg);
      const { authenticate, outcome } = await start(pair ? { jwks: keyFile(jwks(pair)) } : { jwtSecret: secret });
      const token = await (pair?.sign() ?? sign(Buffer.from(secret), {}, { alg }));
      expect(authenticate(token) instanceof Promise).toBe(alg !== 'HS256');
      expect(await outcome(token)).toBe('valid');
      const signed = token.slice(0, token.lastIndexOf('.') + 1);
      const right = Buffer.from(token.slice(signed.length), 'base64url');
      const flipped = right.map((byte, at) => (at === 9 ? byte ^ 1 : byte));
      const damaged = [flipped, right.subarray(1), right.subarray(0, -1), [...right, 0], right.map(() => 0), []];
      for (const bytes of damaged) {
        expect(await outcome(signed + Buffer.from(bytes).toString('base64url'))).toBe('invalid_token');
      }
      expect(await outcome(`${token}!`)).toBe('invalid_token');
    },
  );

  test('--jwt-algorithms narrows the list', async () => {
    const other = keyPair('k2', 'EdDSA');
    const { outcome } = await start({ jwks: keyFile(jwks(key, other)), jwtAlgorithms: 'EdDSA' });
    expect([await outcome(other.sign()), await outcome(key.sign())]).toEqual(['valid', 'invalid_token']);
  });

  test('a token with no kid is tried against each key', async () => {
    const { outcome } = await start({ jwks: keyFile(jwks(keyPair('k0'), key)) });
    expect(await outcome(key.sign({}, { kid: undefined }))).toBe('valid');
  });

  test('a damaged or oversized token is refused, and never repeated', async () => {
    const { authenticate, logged } = await withKey();
    const token = await key.sign();
    const signed = token.lastIndexOf('.');
    const damage = fc.asyncProperty(fc.nat(signed), fc.string({ unit: 'binary', minLength: 1 }), async (at, text) => {
      const result = await authenticate(token.slice(0, at) + text + token.slice(at));
      expect(result).toMatchObject({ reason: 'invalid_token' });
      expect(JSON.stringify([result, logged])).not.toContain('eyJ');
    });
    await fc.assert(damage, { seed: 3, numRuns: 200 });
    expect(authenticate(await key.sign({ pad: 'x'.repeat(40_000) }))).toMatchObject({
      detail: expect.stringMatching(/longer than/),
    });
    expect(authenticate('')).toMatchObject({ reason: 'invalid_token' });
  });
});

describe('claims', () => {
  test.each([
    [{ aud: ['other', 'api'] }, 'valid'],
    [{ sub: undefined }, 'valid'],
    [{ exp: undefined }, 'invalid_token'],
    [{ exp: null }, 'invalid_token'],
    [{ exp: '9999999999' }, 'invalid_token'],
    [{ exp: 1 }, 'token_expired'],
    [{ nbf: 9999999999 }, 'invalid_token'],
    [{ iat: 'today' }, 'invalid_token'],
    [{ iss: 'us/' }, 'invalid_token'],
    [{ iss: undefined }, 'invalid_token'],
    [{ aud: 'api2' }, 'invalid_token'],
    [{ aud: undefined }, 'invalid_token'],
    [{ sub: '' }, 'invalid_token'],
    [{ sub: ['u1'] }, 'invalid_token'],
    [{ azp: {} }, 'invalid_token'],
    [{ ati: 'id-of-the-access-token' }, 'invalid_token'],
    [{ typ: 'Refresh' }, 'invalid_token'],
    [{ cnf: { jkt: 'x' } }, 'invalid_token'],
  ])('%o gives %s', async (claims, expected) => {
    const { outcome } = await withKey({ issuer: 'us' });
    expect(await outcome(key.sign({ iss: 'us', ...claims }))).toBe(expected);
  });

  test('--any-audience and --clock-skew loosen their own checks', async () => {
    const { outcome } = await withKey({ audience: undefined, anyAudience: 'true', clockSkew: '1m' });
    expect(await outcome(key.sign({ aud: undefined, exp: seconds() - 20, nbf: seconds() + 20 }))).toBe('valid');
    expect(await outcome(key.sign({ exp: seconds() - 61 }))).toBe('token_expired');
  });

  test('by default nbf has a few seconds of leeway, and exp none', async () => {
    const now = seconds();
    vi.setSystemTime(now * 1000);
    const [usual, strict] = [await withKey(), await withKey({ clockSkew: '0s' })];
    expect(await usual.outcome(key.sign({ nbf: now + 5 }))).toBe('valid');
    expect(await usual.outcome(key.sign({ nbf: now + 6 }))).toBe('invalid_token');
    expect(await usual.outcome(key.sign({ exp: now }))).toBe('token_expired');
    expect(await strict.outcome(key.sign({ nbf: now + 1 }))).toBe('invalid_token');
  });

  test.each([
    [{ iss: 'us/' }, '"iss" is not us; it is "us/", and --issuer must be'],
    [{ iss: `a\n${'b'.repeat(9000)}` }, /it is "a\\nb{196}\.\.\., and/],
    [{ aud: ['account', 'web'] }, /does not name api; it is \["account","web"\].*--audience/],
    [{ aud: undefined }, 'it is missing'],
  ])('a wrong iss or aud is quoted (%#)', async (claims, message) => {
    const { authenticate } = await withKey({ issuer: 'us' });
    expect((await authenticate(await key.sign({ iss: 'us', ...claims }))).detail).toMatch(message);
  });

  test('numbers keep every digit', async () => {
    const { authenticate } = await withKey({ subjectClaim: 'user.id', rolesClaim: 'roles' });
    const json = '{"user":{"id":1790000000000000001},"roles":[9007199254740993],"aud":"api","exp":9e9,"iat":5}';
    const token = await authenticate(await key.sign(json));
    expect(token).toMatchObject({
      subject: '1790000000000000001',
      roles: ['9007199254740993'],
      issuedAt: 5,
      claims: json,
    });
  });

  test.each([
    [{}, { roles: ['a'], authorities: ['ROLE_a'] }, { roles: [], authorities: [] }],
    [{}, { client_id: 'a', azp: 'b' }, { clientIds: ['a', 'b'] }],
    [{}, { client_id: 'a', azp: 'a' }, { clientIds: ['a'] }],
    [{ subjectClaim: 'user_name' }, { user_name: '张三' }, { subject: '张三' }],
    [{ subjectClaim: 'constructor.name' }, {}, { subject: undefined }],
    [{ rolesClaim: 'realm_access.roles,g' }, { realm_access: { roles: ['a'] }, g: 'b' }, { roles: ['a', 'b'] }],
    [{ rolesClaim: 'https://a.example/roles' }, { 'https://a.example/roles': ['a'] }, { roles: ['a'] }],
    [{ rolesClaim: 'a.b' }, { 'a.b': ['one'], a: { b: ['other'] } }, { reason: 'invalid_token' }],
    [{ rolesClaim: 'a.b' }, { 'a.b': ['same'], a: { b: ['same'] } }, { roles: ['same'] }],
    [{ subjectClaim: 'a.b.c' }, { 'a.b': { c: 'u1' }, a: { 'b.c': 'u2' } }, { reason: 'invalid_token' }],
    [{ subjectClaim: 'a.b.c.d' }, { 'a.b': { 'c.d': 'u2' }, a: { b: {} } }, { subject: 'u2' }],
    [{ rolesClaim: 'r' }, { r: { a: {}, b: true, c: false, d: null, e: 0 } }, { roles: ['a', 'b'] }],
    [{ authoritiesClaim: 'r' }, { r: { a: true } }, { authorities: [] }],
    [{}, { groups: ['g'], scope: 'a b', scp: ['b', 'c'] }, { groups: [], scopes: ['a', 'b', 'c'] }],
    [{ groupsClaim: 'g,h' }, { g: ['/Finance/EU', 7], h: 'a, b c' }, { groups: ['/Finance/EU', '7', 'a', 'b c'] }],
    [{ groupsClaim: 'g' }, { g: 'CN=Staff,DC=example' }, { groups: ['CN=Staff,DC=example'], roles: [] }],
    [
      { rolesClaim: 'r', authoritiesClaim: 'x', tokenRoles: 'a,b' },
      { r: ['a', 'root'], x: ['ROLE_b', 'ROLE_root', 'read'] },
      { roles: ['a', 'b'], authorities: ['read'] },
    ],
    [{ rolesClaim: 'role' }, { role: 'Not Admin' }, { roles: ['Not Admin'] }],
    [{ authoritiesClaim: 'scp' }, { scp: 'a.read  a.write' }, { authorities: ['a.read', 'a.write'] }],
    [
      { authoritiesClaim: 'x' },
      { x: [{ authority: 'ROLE_a' }, '[GET]/a', null] },
      { roles: ['a'], authorities: ['[GET]/a'] },
    ],
    [
      { authoritiesClaim: 'x' },
      { x: 'ROLE_a, GET,POST /a,/b/{id:[0-9]{1,9}},query' },
      { roles: ['a'], authorities: ['GET,POST /a', '/b/{id:[0-9]{1,9}}', 'query'] },
    ],
  ])('with %j, %j reads as %j', async (flags, claims, expected) => {
    const { authenticate } = await withKey(flags);
    expect(await authenticate(await key.sign(claims))).toMatchObject(expected);
  });
});

describe('the cache', () => {
  test("does not take other claims under a known token's signature for that token", async () => {
    const { outcome } = await withKey();
    const [good, other] = await Promise.all(['ann', 'bob'].map((sub) => key.sign({ sub, pad: 'x'.repeat(300) })));
    const forged = other.replace(/[^.]+$/, good.split('.')[2]);
    const outcomes = [];
    for (const token of [good, forged, good, forged]) outcomes.push(await outcome(token));
    expect(outcomes).toEqual(['valid', 'invalid_token', 'valid', 'invalid_token']);
  });

  test.each(['ES256', 'ES384'])('shares one %s verification, then gives the same object until exp', async (alg) => {
    const pair = keyPair('k', alg);
    const { authenticate, outcome } = await start({ jwks: keyFile(jwks(pair)) });
    const exp = seconds() + 600;
    const token = await pair.sign({ exp });
    const first = authenticate(token);
    expect(authenticate(token)).toBe(first);
    const verified = await first;
    vi.setSystemTime(exp * 1000 - 1);
    expect(authenticate(token)).toBe(verified);
    vi.setSystemTime(exp * 1000);
    expect(await outcome(token)).toBe('token_expired');
  });

  test.each([
    ['0', 0, 0],
    ['10', 0, 10],
    ['10', 6000, 2],
  ])('of size %s, with %i characters of padding, keeps at most %i tokens', async (tokenCacheSize, padding, most) => {
    const { outcome, registry } = await withKey({ tokenCacheSize });
    for (let jti = 0; jti < 30; jti++) expect(await outcome(key.sign({ jti, pad: 'x'.repeat(padding) }))).toBe('valid');
    const [{ value }] = (await registry.getSingleMetric('doorward_cached_tokens').get()).values;
    expect(value).toBeLessThanOrEqual(most);
    expect(value).toBeGreaterThanOrEqual(most * 0.9);
  });
});
