import { remembered } from '../policy/collections.ts';
import type { Permission, PolicyDocument } from '../policy/document.ts';
import { type Finding, quote } from '../policy/file/problem.ts';
import { parseRoute, type Route } from '../routes/route.ts';
import { Families, type Family } from './families.ts';
import { covers } from './overlap.ts';

/** Grants add up, so a condition restricts nothing if its holders are sure to have the same access without one. */
export function* mootConditionWarnings(document: PolicyDocument): Generator<Finding> {
  const families = new Families(document);
  const defaults = families.of(document.defaultRoles ?? []);
  const parsed = new Map<Permission, Route[]>();
  const routesOf = (permission: Permission): Route[] =>
    remembered(parsed, permission, () => permission.routes.map(parseRoute));

  function opensAllOf(wideName: string, narrowName: string): boolean {
    const [wide, narrow] = [document.permissions?.get(wideName), document.permissions?.get(narrowName)];
    if (!wide || !narrow?.routes.length || !families.spend(1 + wide.routes.length * narrow.routes.length)) return false;
    if (wide.scopes?.length || wide.workspace || (wide.service && wide.service !== narrow.service)) return false;
    return routesOf(narrow).every((route) => routesOf(wide).some((other) => covers(other, route)));
  }

  function plainGrant({ roles }: Family, permission: string): string | undefined {
    for (const [name, role] of roles) {
      if (role.superAdmin) return `${quote(name)} is a super admin role`;
      if (!families.spend(1 + role.permissions.length)) return undefined;
      for (const held of role.permissions) {
        if (held === permission) return `${quote(name)} grants ${quote(held)} with no condition`;
        if (typeof held === 'string' && opensAllOf(held, permission)) {
          return `${quote(name)} grants ${quote(held)}, which opens the same routes with no condition`;
        }
      }
    }
    return undefined;
  }

  for (const [name, role] of document.roles ?? []) {
    let family: Family | undefined;
    for (const [index, grant] of role.permissions.entries()) {
      if (typeof grant === 'string') continue;
      family ??= families.of([name]);
      const path = ['roles', name, 'permissions', index, 'when'];
      const own = plainGrant(family, grant.permission);
      const everyones = own ? undefined : plainGrant(defaults, grant.permission);
      if (own) yield { path, message: `restricts nothing, as ${own}` };
      if (everyones) yield { path, message: `restricts no user, as the default role ${everyones}` };
    }
  }
}
