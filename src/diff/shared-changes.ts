// The changes that no example can settle: they concern credentials, hosts, or checks that may read anything.
import { grouped } from '../policy/collections.ts';
import type { Guard } from '../policy/index/guards.ts';
import type { Permission } from '../policy/index/permissions.ts';
import { strictly } from './find-request.ts';
import { signatureOf } from './gates.ts';
import type { Seeker } from './seeker.ts';
import type { Side } from './side.ts';

export interface Doubt {
  readonly who: string;
  readonly what: string;
  readonly route: string;
  readonly cause: string;
}

/** The guards that decide alike on both sides, in pairs, and a doubt for each other one. */
export function compareGuards(before: Side, after: Side): { pairs: [Guard, Guard][]; doubts: Doubt[] } {
  const bySignature = (side: Side): Map<string, Guard[]> =>
    grouped(
      side.policy.guards.all(),
      (guard) => signatureOf(guard, side),
      (guard) => guard,
    );
  const [old, current] = [bySignature(before), bySignature(after)];
  const lone = (own: typeof old, other: typeof old): Guard[] =>
    [...own].flatMap(([key, guards]) => (other.has(key) ? [] : guards));
  const [gone, come] = [lone(old, current), lone(current, old)];
  const doubt =
    (verb: string, others: Guard[]) =>
    ({ name, route }: Guard): Doubt => {
      const cause = `the guard ${name} is ${others.some((other) => other.name === name) ? 'changed' : verb}`;
      return { who: 'anyone who is granted it', what: route?.text ?? '/**', route: route?.text ?? '/**', cause };
    };
  return {
    pairs: [...current].flatMap(([key, [guard]]): [Guard, Guard][] => {
      const earlier = old.get(key)?.[0];
      return earlier && guard ? [[earlier, guard]] : [];
    }),
    doubts: [...gone.map(doubt('removed', come)), ...come.map(doubt('new', gone))],
  };
}

/** A super admin needs no permission, but does need the scopes of those that match. */
export function* scopeDoubts(sides: readonly [Side, Side], seeker: Seeker): Generator<Doubt> {
  if (!sides.some(({ policy }) => policy.roles.all().some((role) => role.superAdmin))) return;
  const all = sides.map((side) =>
    Array.from(side.policy.permissions.stores.permissions.rows(), ([name]) => ({
      side,
      permission: side.policy.permissions.get(name) as Permission,
    })),
  );
  const routesOf = (list: (typeof all)[number]) => list.flatMap(({ side, permission }) => side.routesOf(permission));
  const scoped = routesOf(all.flat().filter(({ permission }) => permission.scopes.length > 0));
  if (scoped.length === 0) return;
  const marks = all.map((list) => new Set(list.map(({ side, permission }) => side.markOf(permission))));
  const changed = all.flat().filter(({ side, permission }) => !marks.every((set) => set.has(side.markOf(permission))));
  for (const route of routesOf(changed)) {
    const meets = (other: typeof route): boolean =>
      seeker.budget < 0 || seeker.find([route, other].map(strictly), []).kind !== 'none';
    if (scoped.some(meets))
      yield {
        who: 'any super admin',
        what: route.text,
        route: route.text,
        cause: 'the scopes that it needs may differ',
      };
  }
}

type Facts = (side: Side) => Iterable<[who: string, cause: string, value: unknown]>;

const FACTS: Facts[] = [
  function* ({ policy }) {
    for (const [host, service] of policy.services.stores.service_hosts.rows())
      yield [`callers of ${host}`, 'its service', service];
  },
  function* ({ policy }) {
    for (const [client, name, sha256, ...terms] of policy.credentials.stores.client_keys.rows()) {
      yield [`${client} (client)`, `its API key ${name}`, [sha256, ...terms]];
    }
    for (const [peer, client] of policy.credentials.stores.client_peers.rows()) yield [peer, 'its client', client];
  },
  function* ({ policy }) {
    for (const [id, disabled, subjectless] of policy.clients.stores.clients.rows()) {
      if (disabled) yield [`users who come through ${id}`, 'the ban on that client', true];
      if (subjectless) yield [`${id} (client)`, 'the acceptance of its tokens with no subject', true];
    }
    for (const [id, time] of policy.users.revocations()) yield [id, 'the revocation of older tokens', time];
  },
];

/** The changes to which credential, or which host, stands for whom. */
export function* factDoubts(before: Side, after: Side): Generator<Doubt> {
  const read = (side: Side): Map<string, string> =>
    new Map(
      FACTS.flatMap((facts) =>
        Array.from(facts(side), ([who, cause, value]): [string, string] => [`${who}\n${cause}`, JSON.stringify(value)]),
      ),
    );
  const [old, current] = [read(before), read(after)];
  for (const key of new Set([...old.keys(), ...current.keys()])) {
    if (old.get(key) === current.get(key)) continue;
    const [who = '', cause] = key.split('\n');
    const verb = old.has(key) ? (current.has(key) ? 'changed' : 'removed') : 'new';
    yield { who, what: 'any request', route: '/**', cause: `${cause} is ${verb}` };
  }
}
