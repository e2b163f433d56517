import { type Permission, unlistedPermission } from '../policy/index/permissions.ts';
import type { Policy } from '../policy/policy.ts';
import { looksLikeRoute, parseRoute, type Route } from '../routes/route.ts';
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

/**
 * The permissions by which a caller could hold the one asked for: itself, and then the patterns that cover it. Each needs
 * the scopes of the one asked for. `carried` are the names in the token, which the policy need not list.
 */
export function permissionsCovering(
  { permissions }: Policy,
  asked: string,
  service: string | undefined,
  carried: Iterable<string> = [],
): Permission[] {
  const inScope = (name: string): boolean => !permissions.isListed(name) || permissions.countsOn(name, service);
  if (!inScope(asked)) return [];
  const patterns = new Set([...Array.from(permissions.patterns, ({ name }) => name), ...carried]);
  const covering = [...patterns].filter((name) => name !== asked && inScope(name) && patternCovers(name, asked));
  const needed = permissions.get(asked)?.scopes ?? [];
  return [asked, ...covering.sort()].map((name) => {
    const permission = permissions.get(name) ?? unlistedPermission(name);
    if (name === asked || needed.length === 0) return permission;
    return { ...permission, scopes: [...new Set([...needed, ...permission.scopes])] };
  });
}

/** The names of all that the caller holds on this service, everywhere and with no condition. Patterns stay as written. */
export function permissionsOf(policy: Policy, caller: Caller, service: string | undefined): string[] {
  const { permissions } = policy;
  const names = new Set([...authoritiesOf(caller.token).names].filter((name) => !permissions.isListed(name)));
  for (const held of [authoritiesOf(caller.token).names, ...Array.from(caller.roles, (role) => role.permissions)]) {
    for (const name of held) {
      if (permissions.countsOn(name, service) && carriesScopes(caller, permissions.get(name)?.scopes ?? []))
        names.add(name);
    }
  }
  return [...names].sort();
}

export const carriesScopes = ({ token }: Caller, scopes: readonly string[]): boolean =>
  scopes.length === 0 || scopes.every((scope) => token.scopes?.includes(scope));

/** Neither a pattern nor a role in one workspace reaches these permissions. */
export const governsDoorward = (name: string): boolean => name.startsWith('doorward.');

/** `*` stands for any text. */
function patternCovers(pattern: string, name: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined || governsDoorward(name) || !name.startsWith(first)) return false;
  let at = first.length;
  for (const part of rest) {
    at = name.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return name.length - last.length >= at && name.endsWith(last);
}
