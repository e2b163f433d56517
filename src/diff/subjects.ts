import type { User } from '../policy/index/users.ts';
import type { Side } from './side.ts';
import type { Subject } from './standing.ts';

export const ANY_USER = 'any user whom the policy does not list';

/** Something, with the user that each side lists under its id. A second lookup would be a tenth of a comparison. */
type Listed<Some> = [Some, old: User | undefined, current: User | undefined];

/** Every caller that either side can tell from others, once. `only` limits the users and clients to these ids. */
export function* subjectsOf(
  sides: readonly [Side, Side],
  only: readonly string[] | undefined,
  tokenRoles: readonly string[] = [],
): Generator<Listed<Subject>> {
  const policies = sides.map(({ policy }) => policy);
  const clientIds = new Set(policies.flatMap(({ clients }) => [...clients.ids()]));
  const isClient = (id: string): boolean => clientIds.has(id);

  let stranger = 'any-user';
  const isNamed = (id: string): boolean =>
    policies.some(({ users }) => users.has(id)) ||
    isClient(id) ||
    sides.some(
      (side) => side.memberships.has(id) || side.workspaceRoles.has(id) || side.policy.groups.of(id).length > 0,
    );
  while (isNamed(stranger)) stranger += '-2';
  const anyUser = (label: string, token?: Pick<Subject, 'external' | 'roles'>): Listed<Subject> => [
    { label, kind: 'user', id: stranger, ...token },
    undefined,
    undefined,
  ];
  yield anyUser(ANY_USER);
  const external = new Set(policies.flatMap(({ groups }) => [...groups.externalNames()]));
  for (const name of external) yield anyUser(`any user whose token has the group ${name}`, { external: [name] });
  for (const name of new Set(tokenRoles)) yield anyUser(`any user whose token has the role ${name}`, { roles: [name] });

  for (const [id, old, current] of only ? lookUp(sides, new Set(only)) : idsOf(sides)) {
    const client = isClient(id);
    if (client) yield [{ label: `${id} (client)`, kind: 'client', id }, old, current];
    if (!client || old || current) yield [{ label: id, kind: 'user', id }, old, current];
  }
}

function* lookUp([before, after]: readonly [Side, Side], ids: Iterable<string>): Generator<Listed<string>> {
  for (const id of ids) yield [id, before.policy.users.get(id), after.policy.users.get(id)];
}

/** Each once. Users are nearly all of them, and their tables tell repeats more cheaply than a Set would. */
function* idsOf(sides: readonly [Side, Side]): Generator<Listed<string>> {
  const [old, current] = [sides[0].policy.users, sides[1].policy.users];
  const others = new Set<string>();
  for (const { policy, memberships, workspaceRoles } of sides) {
    const members = Array.from(policy.groups.stores.group_members.rows(), ([, member]) => member);
    for (const ids of [policy.clients.ids(), memberships.keys(), workspaceRoles.keys(), members])
      for (const id of ids) if (!old.has(id) && !current.has(id)) others.add(id);
  }
  let added = current.count();
  for (const [id, user] of old.all()) {
    const later = current.get(id);
    if (later) added--;
    yield [id, user, later];
  }
  if (added > 0) for (const [id, user] of current.all()) if (!old.has(id)) yield [id, undefined, user];
  yield* lookUp(sides, others);
}
