import { expect, test } from 'vitest';
import { policyOf } from '../support/policy.ts';
import { jwks, keyFile, keyPair, start } from './fixtures.ts';

const key = keyPair('k');

async function open(flags: object) {
  const started = await start({ jwks: keyFile(jwks(key)), ...flags });
  const lines = () => started.logged.map((line) => JSON.parse(line));
  return { ...started, warnings: () => lines().flatMap(({ level, msg }) => (level === 40 ? msg : [])) };
}

const overage = { _claim_names: { groups: 'src1' } };

test.each([
  [{ rolesClaim: 'rolse' }, { roles: ['a'] }, /--roles-claim names the claim "rolse".*did you mean "roles"/],
  [{ rolesClaim: 'realm_acess.roles' }, { realm_access: { roles: [] } }, /did you mean "realm_access.roles"/],
  [{ rolesClaim: 'roles' }, { realm_access: { roles: [] } }, /did you mean "realm_access.roles"/],
  [{ rolesClaim: 'realm_access' }, { realm_access: { roles: [] } }, /an object; did you mean "realm_access.roles"/],
  [{ rolesClaim: 'roles' }, { roles: [{ name: 'a' }] }, /ignored because it is not text or a list/],
  [{ rolesClaim: 'roles' }, { roles: true }, /ignored because it is not text or a list/],
  [{ rolesClaim: 'roles' }, {}, /no token has had so far; this one has "sub", "aud", "exp"/],
  [{ groupsClaim: 'groups' }, { 'cognito:groups': ['a'] }, /--groups-claim .*did you mean "cognito:groups"/],
  [{ subjectClaim: 'username' }, { user_name: 'u' }, /--subject-claim .*did you mean "user_name"/],
  [{ authoritiesClaim: 'Authorities' }, { authorities: [] }, /--authorities-claim .*did you mean "authorities"/],
  [{ rolesClaim: 'r', tokenRoles: 'editor' }, { r: ['Editor'] }, /--token-roles names "editor".*did you mean "Editor"/],
  [{ groupsClaim: 'groups' }, overage, /left the groups out of a token/],
  [{}, { typ: 'ID' }, /an ID token was accepted/],
  [{ authoritiesClaim: 'scp' }, { scp: 'a' }, /--authorities-claim names the scope claim "scp"/],
  [{ rolesClaim: 'scope' }, { scope: 'a' }, /--roles-claim names the scope claim "scope"/],
  [{ tokenRoles: 'a' }, {}, /--token-roles does nothing without/],
])('%j, with tokens that have %j, warns once', async (flags, claims, message) => {
  const { outcome, warnings } = await open(flags);
  for (const jti of [1, 2]) expect(await outcome(key.sign({ ...claims, jti }))).toBe('valid');
  expect(warnings()).toEqual([expect.stringMatching(message)]);
});

test('a claim that some token has had, a role that is left out on purpose, and a forged token are no cause', async () => {
  const { outcome, warnings } = await open({ rolesClaim: 'roles', tokenRoles: 'editor,editors' });
  await outcome(keyPair('k').sign({ role: [] }));
  await outcome(key.sign({ roles: ['offline_access'] }));
  await outcome(key.sign({ role: 'other', sub: undefined }));
  expect(warnings()).toEqual([]);
});

const { roles } = policyOf(`
version: 1
permissions: { doorward.admin: {} }
roles: { root: { superAdmin: true }, owner: { inherits: [root] }, editor: {}, ops: { permissions: [doorward.admin] } }
`);

test.each([
  [
    { rolesClaim: 'groups' },
    [/"root" or "owner" makes its caller a super admin.*--token-roles/, /"ops" lets its caller change the policy/],
  ],
  [{ authoritiesClaim: 'authorities' }, [/super admin/, /change the policy/]],
  [{ rolesClaim: 'groups', tokenRoles: 'edtor' }, [/"edtor", which is not a role .*did you mean "editor"/]],
  [{ rolesClaim: 'groups', tokenRoles: 'editor,root' }, []],
  [{ groupsClaim: 'groups' }, []],
])('%j is reviewed against the policy, once', async (flags, messages) => {
  const { identity, warnings } = await open(flags);
  identity.review(roles);
  identity.review(roles);
  expect(warnings()).toEqual(messages.map((message) => expect.stringMatching(message)));
});
