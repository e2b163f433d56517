import type { Policy } from '../policy/policy.ts';
import { matchRoute } from '../routes/match.ts';
import { looksLikeRoute, type Path, parseRoute, type Route } from '../routes/route.ts';
import type { Caller } from './caller.ts';
import type { Token } from './token.ts';

interface Authorities {
  readonly routes: readonly Route[];
  readonly names: ReadonlySet<string>;
}

const NONE: Authorities = { routes: [], names: new Set() };
const parsed = new WeakMap<Token, Authorities>();

/** The token's own grants. They depend on the token alone, so they are read once. */
export function authoritiesOf(token: Token): Authorities {
  if (token.authorities.length === 0) return NONE;
  let authorities = parsed.get(token);
  if (authorities === undefined) {
    authorities = {
      routes: token.authorities.filter(looksLikeRoute).flatMap(readableRoute),
      names: new Set(token.authorities.filter((authority) => !looksLikeRoute(authority))),
    };
    parsed.set(token, authorities);
  }
  return authorities;
}

function readableRoute(text: string): Route[] {
  try {
    return [parseRoute(text)];
  } catch {
    return [];
  }
}

/** The permission that opens the route to the caller, or the route in its token that does. */
export function grantForRoute(
  policy: Policy,
  caller: Caller,
  method: string,
  path: Path,
  service: string | undefined,
): string | undefined {
  const { routes, names } = authoritiesOf(caller.token);
  // The least name, so that the answer does not depend on the order in which rows arrived.
  let grant: string | undefined;
  for (const name of policy.permissions.opening(method, path, service)) {
    if ((grant === undefined || name < grant) && (heldByRole(caller, name) || names.has(name))) grant = name;
  }
  return grant ?? routes.find((route) => matchRoute(route, method, path, 'strict'))?.text;
}

/** The permission by which the caller holds the one asked for: that one itself, or a pattern that covers it. */
export function grantForName(
  policy: Policy,
  caller: Caller,
  asked: string,
  service: string | undefined,
): string | undefined {
  const { permissions } = policy;
  const { names } = authoritiesOf(caller.token);
  const inScope = (name: string): boolean => !permissions.isListed(name) || permissions.countsOn(name, service);
  if (!inScope(asked)) return undefined;
  if (names.has(asked) || (permissions.isListed(asked) && heldByRole(caller, asked))) return asked;
  const fromRoles = [...caller.roles].flatMap((role) => [...(role.patterns ?? [])]);
  return [...fromRoles.filter((name) => permissions.isListed(name)), ...names]
    .filter((name) => inScope(name) && patternCovers(name, asked))
    .sort()[0];
}

/** The names of all that the caller holds on this service, patterns as they are written. */
export function permissionsOf(policy: Policy, caller: Caller, service: string | undefined): string[] {
  const { permissions } = policy;
  const names = new Set([...authoritiesOf(caller.token).names].filter((name) => !permissions.isListed(name)));
  for (const held of [authoritiesOf(caller.token).names, ...Array.from(caller.roles, (role) => role.permissions)]) {
    for (const name of held) if (permissions.countsOn(name, service)) names.add(name);
  }
  return [...names].sort();
}

function heldByRole(caller: Caller, permission: string): boolean {
  for (const role of caller.roles) if (role.permissions.has(permission)) return true;
  return false;
}

/** `*` stands for any text. No pattern reaches the permissions that govern Doorward itself. */
export function patternCovers(pattern: string, name: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined || name.startsWith('doorward.') || !name.startsWith(first)) return false;
  let at = first.length;
  for (const part of rest) {
    at = name.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return name.length - last.length >= at && name.endsWith(last);
}
