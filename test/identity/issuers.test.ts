import { renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { parsePolicy } from '../../src/index.ts';
import { jwks, keyFile, keyPair, PATIENTLY, serve, sign, start, verifierFor } from './fixtures.ts';

// The same `kid`, so that only the issuer tells them apart.
const [staffKey, partnerKey] = [keyPair('k'), keyPair('k')];
const staff = (more = {}) => ({ issuer: 'staff', jwks: keyFile(jwks(staffKey)), audience: 'api', ...more });
const partner = (more = {}) =>
  staff({ issuer: 'partner', jwks: keyFile(jwks(partnerKey)), prefix: 'partner:', ...more });
const fromStaff = (claims = {}) => staffKey.sign({ iss: 'staff', ...claims });
const fromPartner = (claims = {}, header = {}) => partnerKey.sign({ iss: 'partner', ...claims }, header);

async function open(...issuers: object[]) {
  const path = keyFile(JSON.stringify({ issuers }));
  const replace = (contents: string | object[]) => {
    writeFileSync(`${path}.next`, typeof contents === 'string' ? contents : JSON.stringify({ issuers: contents }));
    renameSync(`${path}.next`, path);
  };
  return { path, replace, ...(await start({ issuers: path, audience: undefined })) };
}

test('a token is checked only against the entry that it names', async () => {
  const { outcome, authenticate, identity } = await open(staff(), partner({ audience: ['theirs'] }));
  expect(identity.issuers()).toEqual(['staff', 'partner']);
  expect([await outcome(fromStaff()), await outcome(fromPartner({ aud: 'theirs' }))]).toEqual(['valid', 'valid']);
  expect(await outcome(fromPartner())).toBe('invalid_token');
  expect(await authenticate(await fromPartner({ iss: 'staff' }))).toMatchObject({ detail: 'its signature is wrong' });
  for (const iss of [undefined, ['staff'], 'Staff', '__proto__']) {
    expect(authenticate(await fromStaff({ iss })).detail).toContain('"iss" is not among the issuers');
  }
});

test.each(['partner:', 'partner'])('the prefix %s goes before subjects, clients and groups', async (prefix) => {
  const { authenticate } = await open(staff(), partner({ prefix, groupsClaim: 'g', rolesClaim: 'r' }));
  expect(await authenticate(await fromPartner({ azp: 'web', g: ['a'], r: ['b'], scope: 'c' }))).toMatchObject({
    subject: 'partner:u1',
    clientIds: ['partner:web'],
    groups: ['partner:a'],
    roles: ['b'],
    scopes: ['c'],
  });
});

test("the issuer with no prefix cannot produce another's ids", async () => {
  const { outcome, authenticate, logged } = await open(staff({ groupsClaim: 'g' }), partner());
  for (const claims of [{ sub: 'partner:u1' }, { sub: 'PARTNER:u1' }, { azp: 'partner:web' }, { cid: 'partner:web' }]) {
    expect(await outcome(fromStaff(claims))).toBe('invalid_token');
  }
  const token = await authenticate(await fromStaff({ sub: 'partner', g: ['partner:a', 'b'] }));
  expect(token).toMatchObject({ subject: 'partner', groups: ['b'] });
  expect(logged.join()).toContain("groups that start with another issuer's prefix are ignored");
  expect(await authenticate(await fromPartner({ sub: 'partner:u1' }))).toMatchObject({ subject: 'partner:partner:u1' });
});

test('the policy, the answer and userId know a caller by the prefixed id, in the library too', async () => {
  const policy = parsePolicy(`
    version: 1
    permissions: { all: { routes: [/**] } }
    roles: { some: { permissions: [all] } }
    users: { u1: { roles: [some] }, "partner:u2": { roles: [some] } }
    clients: { "partner:job": { roles: [some] } }
    guards: { g: { route: /own, checks: [{ type: allowedValues, param: userId, values: ["partner:u2"] }] } }
  `);
  const issuers = [staff(), partner({ rolesClaim: 'r', tokenRoles: [] })];
  for (const given of [issuers, keyFile(JSON.stringify({ issuers }))]) {
    const verifier = await verifierFor({ issuers: given });
    const ask = async (token: Promise<string>, path = '/') =>
      policy.decide(verifier.bearer(`Bearer ${await token}`), { method: 'GET', path });
    expect(await ask(fromStaff())).toMatchObject({ allowed: true, subject: 'u1' });
    expect(await ask(fromPartner({ r: ['some'] }))).toMatchObject({ allowed: false, subject: 'partner:u1' });
    expect(await ask(fromPartner({ sub: 'u2' }), '/own')).toMatchObject({ allowed: true, subject: 'partner:u2' });
    expect(await ask(fromPartner({ sub: 'job@clients', azp: 'job' }))).toMatchObject({
      allowed: true,
      subject: 'partner:job',
    });
  }
  await expect(verifierFor({ issuers: [staff(), partner({ prefix: undefined })] })).rejects.toThrow(
    'issuers[1]: needs',
  );
});

test("an unknown iss causes no call, and an unknown kid none to another's issuer", async () => {
  const calls = { '/staff': 0, '/partner': 0, '/ask': 0 };
  const url = await serve((request, response) => {
    calls[request.url]++;
    response.end(jwks(request.url === '/staff' ? staffKey : partnerKey));
  });
  const own = staff({ jwks: `${url}/staff`, introspectionUrl: `${url}/ask` });
  const several = await open(own, partner({ jwks: `${url}/partner` }));
  const single = await start({ issuer: 'staff', jwks: `${url}/staff` });
  for (const { identity, authenticate } of [several, single]) {
    await identity.firstFailures();
    const foreign = await fromPartner({ iss: url }, { kid: 'new', jku: `${url}/partner` });
    expect(authenticate(foreign)).toMatchObject({ reason: 'invalid_token' });
  }
  expect(await several.outcome(fromPartner({}, { kid: 'new' }))).not.toBe('valid');
  await expect.poll(() => calls, PATIENTLY).toEqual({ '/staff': 2, '/partner': 2, '/ask': 0 });
});

test.each([
  ['refuses', (response) => response.writeHead(503).end()],
  ['hangs', () => {}],
])('an issuer that %s does not stop the others', async (_, fail) => {
  let down = true;
  const url = await serve((_, response) => (down ? fail(response) : response.end(jwks(partnerKey))));
  const { identity, outcome, registry } = await open(staff(), partner({ jwks: url }));
  await expect.poll(() => identity.ready, PATIENTLY).toBe(true);
  expect([await outcome(fromStaff()), await outcome(fromPartner())]).toEqual(['valid', 'dependency_unavailable']);
  expect(await registry.metrics()).toMatch(/keys{issuer="staff"} 1\n.*keys{issuer="partner"} 0\n/);
  down = false;
  await expect.poll(() => outcome(fromPartner()), PATIENTLY).toBe('valid');
});

test("an opaque token is read by its issuer's entry, with a secret that may be rotated", async () => {
  let secret = 'first';
  const introspectionUrl = await serve(async (request, response) => {
    await text(request);
    const known = request.headers.authorization === `Basic ${btoa(`door:${secret}`)}`;
    const claims = { active: true, aud: 'api', sub: 'job', cid: 'job', scope: 'a b', g: ['x'], r: ['a', 'root'] };
    response.writeHead(known ? 200 : 401).end(JSON.stringify(claims));
  });
  const introspectionClientSecretFile = keyFile(secret);
  const asking = { introspectionUrl, introspectionClientId: 'door', introspectionTimeout: '20s' };
  const reading = { groupsClaim: 'g', rolesClaim: 'r', tokenRoles: 'a', provider: 'okta' };
  const { authenticate, outcome } = await open(
    staff(),
    partner({ ...asking, ...reading, introspectionClientSecretFile }),
  );
  expect(await authenticate('opaque')).toMatchObject({
    subject: 'partner:job',
    clientIds: ['partner:job'],
    ownToken: true,
    roles: ['a'],
    groups: ['partner:x'],
    scopes: ['a', 'b'],
  });
  secret = 'second';
  writeFileSync(introspectionClientSecretFile, secret);
  expect([await outcome('other'), await outcome('other')]).toEqual(['dependency_unavailable', 'valid']);
});

describe('the file', () => {
  test('is read as Windows saves it, with paths from its own folder', async () => {
    const secret = keyFile('s'.repeat(32));
    const issuers = join(dirname(secret), 'issuers.yaml');
    const yaml = `version: 1\r\nissuers:\r\n  - { issuer: 007, audience: api, jwtSecretFile: ${basename(secret)} }\r\n`;
    writeFileSync(issuers, Buffer.from(`\ufeff${yaml}`, 'utf16le'));
    const { outcome } = await start({ issuers, audience: undefined });
    expect(await outcome(sign(Buffer.from('s'.repeat(32)), { iss: '007' }, { alg: 'HS256' }))).toBe('valid');
  });

  const first = 'issuers:\n  - issuer: a\n    audience: api\n    jwks: KEYS\n';
  const second = `${first}  - issuer: b\n    audience: api\n    jwks: KEYS\n`;
  test.each([
    ['', /:1: issuers: is missing/],
    ['issuers: []', /:1: issuers: must list from 1/],
    [`version: 2\n${first}`, /:1: version: must be 1/],
    [`${first}    tokenRole: [a]`, /:5: issuers\[0\].tokenRole: .*did you mean "tokenRoles"/],
    [`${first}    tokenRoles:`, /:5: issuers\[0\].tokenRoles: has no value/],
    [`${first}    audience: other`, /:5: .*is given twice/],
    [`${first}    provider: octa`, /:5: issuers\[0\].provider: must be one of/],
    [`${first}    clockSkew: soon`, /:5: issuers\[0\].clockSkew: must be a duration/],
    [`${first}    rolesClaim: [a`, /:[56]: /],
    [`${first}  - { jwks: KEYS, audience: api, prefix: b }`, /:5: issuers\[1\].issuer: is missing/],
    [`${first}  - { issuer: b, jwks: KEYS, prefix: b }`, /:5: issuers\[1\]: audience is required/],
    [`${first}  - { issuer: b, jwks: absent, audience: api, prefix: b }`, /:5: issuers\[1\].jwks: .*absent: ENOENT/],
    [`${first}  - { issuer: a, jwks: KEYS, audience: api, prefix: b }`, /:5: issuers\[1\].issuer: is listed twice/],
    [second, /:5: issuers\[1\]: needs a prefix/],
    [`${second}    prefix: ""`, /:8: issuers\[1\].prefix: must not be empty/],
    [`${second}    prefix: "p:"\n  - { issuer: c, prefix: "P:eu:" }`, /:9: issuers\[2\].prefix: overlaps/],
    [
      `${second}    introspectionUrl: x\n  - { issuer: c, prefix: c, introspectionUrl: y }`,
      /:9: .*only one entry may use introspection/,
    ],
  ])('is refused with the line of its mistake (%#)', async (yaml, message) => {
    const issuers = keyFile(yaml.replaceAll('KEYS', keyFile(jwks(staffKey))));
    await expect(start({ issuers, audience: undefined })).rejects.toThrow(message);
  });

  test('cannot go with a flag that would seem to restrict its issuers', async () => {
    const flags = { issuers: 'issuers.yaml', audience: undefined, tokenRoles: 'a' };
    await expect(start(flags)).rejects.toThrow('--token-roles cannot go with --issuers');
  });

  test('is followed: cached tokens are judged anew, and a mistake keeps the last good version', async () => {
    let down = false;
    const url = await serve((_, response) => response.writeHead(down ? 503 : 200).end(jwks(staffKey)));
    const own = staff({ jwks: url, rolesClaim: 'r' });
    const { replace, outcome, authenticate, identity, logged, registry } = await open(own, partner());
    await identity.firstFailures();
    const [ours, theirs] = [await fromStaff({ r: ['a', 'b'] }), await fromPartner()];
    expect([(await authenticate(ours)).roles, await outcome(theirs)]).toEqual([['a', 'b'], 'valid']);

    replace('issuers:\n  - isuer: staff');
    await expect.poll(() => registry.metrics(), PATIENTLY).toContain('doorward_issuers_file_refused 1');
    expect(logged.join()).toContain(':2: issuers[0].isuer');
    expect(await outcome(fromPartner({ jti: 'new' }))).toBe('valid');

    down = true;
    replace([{ ...own, tokenRoles: ['a'] }]);
    await expect.poll(() => outcome(theirs), PATIENTLY).toBe('invalid_token');
    expect(await authenticate(ours)).toMatchObject({ roles: ['a'] });
    expect(await registry.metrics()).toContain('doorward_issuers_file_refused 0');
    expect(await registry.metrics()).not.toContain('issuer="partner"');
  });
});
