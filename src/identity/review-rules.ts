import { quote } from '../policy/file/problem.ts';
import { suggest } from '../policy/file/suggest.ts';
import type { Role, Roles } from '../policy/index/roles.ts';
import { flagName } from '../settings/setting.ts';
import { SCOPE_CLAIMS } from './claim-reader.ts';
import type { ClaimRules } from './read-caller.ts';

const MAX_LISTED = 5;

/** What a name that anyone may choose at the provider, such as a group's, must not bring by chance. */
const POWERS: readonly [power: string, has: (role: Role) => boolean][] = [
  ['makes its caller a super admin', (role) => role.superAdmin],
  ['lets its caller change the policy', (role) => role.permissions.has('doorward.admin')],
];

/** Warnings about settings that grant more, or restrict less, than they seem to. `roles` are the policy's, once known. */
export function* reviewRules(rules: ClaimRules, roles: Roles | undefined): Generator<string> {
  const { rolesClaim, authoritiesClaim, tokenRoles } = rules;
  for (const setting of ['authoritiesClaim', 'rolesClaim', 'groupsClaim'] as const) {
    for (const claim of rules[setting].filter((name) => [...SCOPE_CLAIMS, 'scopes'].includes(name))) {
      yield `${flagName(setting)} names the scope claim ${quote(claim)}, so a scope alone grants access, whatever the ` +
        'user may do; remove it, and give permissions "scopes" in the policy';
    }
  }
  if (rolesClaim.length + authoritiesClaim.length === 0) {
    if (tokenRoles?.size) yield '--token-roles does nothing without --roles-claim or --authorities-claim';
    return;
  }
  if (roles === undefined) return;

  for (const name of tokenRoles ?? []) {
    if (roles.get(name)) continue;
    const defined = roles.all().map((role) => role.name);
    const fix = suggest(name, defined) ?? 'it grants nothing';
    yield `--token-roles names ${quote(name)}, which is not a role of the policy; ${fix}`;
  }
  if (tokenRoles) return;
  for (const [power, has] of POWERS) {
    const names = rolesThat(has, roles)
      .slice(0, MAX_LISTED)
      .map(({ name }) => quote(name));
    if (names.length === 0) continue;
    yield `a token that names the role ${names.join(' or ')} ${power}; ` +
      'list the roles that a token may confer in --token-roles';
  }
}

function rolesThat(has: (role: Role) => boolean, roles: Roles): Role[] {
  return roles.all().filter((role) => {
    const family = new Set<Role>();
    roles.addFamily(role, family);
    return [...family].some(has);
  });
}
