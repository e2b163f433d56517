import type { Side } from './side.ts';
import type { Subject } from './standing.ts';

export const ANY_USER = 'any user whom the policy does not list';

/** Every caller that either side can tell from others, once. `only` limits the users and clients to these ids. */
export function* subjectsOf(
  sides: readonly [Side, Side],
  only: readonly string[] | undefined,
  tokenRoles: readonly string[] = [],
): Generator<Subject> {
  const policies = sides.map(({ policy }) => policy);
  const clientIds = new Set(policies.flatMap(({ clients }) => [...clients.ids()]));
  const isClient = (id: string): boolean => clientIds.has(id);
  const isUser = (id: string): boolean => policies.some(({ users }) => users.get(id));

  let stranger = 'any-user';
  const isNamed = (id: string): boolean =>
    isUser(id) ||
    isClient(id) ||
    sides.some(
      (side) => side.memberships.has(id) || side.workspaceRoles.has(id) || side.policy.groups.of(id).length > 0,
    );
  while (isNamed(stranger)) stranger += '-2';
  yield { label: ANY_USER, kind: 'user', id: stranger };
  const external = new Set(policies.flatMap(({ groups }) => [...groups.externalNames()]));
  for (const name of external)
    yield { label: `any user whose token has the group ${name}`, kind: 'user', id: stranger, external: [name] };

  for (const name of new Set(tokenRoles))
    yield { label: `any user whose token has the role ${name}`, kind: 'user', id: stranger, roles: [name] };
  for (const id of only ? new Set(only) : idsOf(sides)) {
    const client = isClient(id);
    if (client) yield { label: `${id} (client)`, kind: 'client', id };
    if (!client || isUser(id)) yield { label: id, kind: 'user', id };
  }
}

/** Each once. Users are nearly all of them, and their tables tell repeats more cheaply than a Set would. */
function* idsOf(sides: readonly [Side, Side]): Generator<string> {
  const [old, current] = [sides[0].policy.users, sides[1].policy.users];
  const others = new Set<string>();
  for (const { policy, memberships, workspaceRoles } of sides) {
    const members = Array.from(policy.groups.stores.group_members.rows(), ([, member]) => member);
    for (const ids of [policy.clients.ids(), memberships.keys(), workspaceRoles.keys(), members])
      for (const id of ids) if (!old.has(id) && !current.has(id)) others.add(id);
  }
  let added = current.count();
  for (const id of old.ids()) {
    if (current.has(id)) added--;
    yield id;
  }
  if (added > 0) for (const id of current.ids()) if (!old.has(id)) yield id;
  yield* others;
}
