import type { Check } from '../checks.ts';
import type { PolicyDocument, RoleGrant } from '../document.ts';
import { checkFaults, conditionFault, keyFaults, permissionFaults, resourceFaults } from './consistency.ts';
import { findCycles } from './cycles.ts';
import { type Owners, ownerFaults } from './owners.ts';
import { type Finding, type KeyPath, quote } from './problem.ts';
import { suggest } from './suggest.ts';

const NOUNS = {
  permissions: 'permission',
  roles: 'role',
  plans: 'plan',
  levels: 'level',
  workspaces: 'workspace',
  resources: 'resource type',
  services: 'service',
} as const;
type Section = keyof typeof NOUNS;

/** The names that exist outside a partial document and will remain. A Set or a Map serves for each section. */
export type Stored = {
  readonly [S in Exclude<Section, 'services'> | 'users' | 'clients']?: { has(name: string): boolean };
} & {
  /** All of them, since a policy with none may name any service. */
  readonly services?: ReadonlySet<string>;
  /** The routes of the stored permissions that the document grants on a condition. */
  readonly routes?: ReadonlyMap<string, readonly string[]>;
  readonly owners?: Owners;
  /** What each stored role inherits. The document's own roles replace these. */
  readonly inherits?: ReadonlyMap<string, readonly string[]>;
};

// Each suggestion scans a section, and past the first screen nobody reads them.
const MAX_SUGGESTIONS = 50;

const isLevelNumber = (level: string): boolean => /^\d+$/.test(level) && Number(level) <= 2147483647;

/** Finds names that nothing defines, cycles of roles, and parts of an entry that contradict each other. */
export function checkReferences(document: PolicyDocument, stored: Stored = {}): Finding[] {
  const findings: Finding[] = [];
  const report = (path: KeyPath, message: string): void => void findings.push({ path, message });
  const services = new Set([...(document.services?.keys() ?? []), ...(stored.services ?? [])]);
  const defined = { ...document, services, plans: new Set(document.plans?.filter((plan) => plan !== undefined)) };

  // After faults of shape, any value may be missing. `forEach` skips the holes in lists.
  const need = (section: Section, name: string | null | undefined, ...path: KeyPath): void => {
    if (name === null || name === undefined || defined[section]?.has(name)) return;
    if (section === 'services' ? services.size === 0 : stored[section]?.has(name)) return;
    if (section === 'levels' && isLevelNumber(name)) return;
    const close = findings.length < MAX_SUGGESTIONS ? suggest(name, defined[section]?.keys() ?? []) : undefined;
    const fix = close ?? `add it under "${section}"${section === 'levels' ? ', or give a whole number' : ''}`;
    report(path, `the ${NOUNS[section]} ${quote(name)} is not defined; ${fix}`);
  };
  const needAll = (section: Section, names: readonly string[] | undefined, ...path: KeyPath): void =>
    names?.forEach((name, index) => void need(section, name, ...path, index));
  const needGrants = (grants: readonly RoleGrant[] | undefined, section: string, id: string): void =>
    grants?.forEach((grant, index) => {
      if (typeof grant === 'string') {
        need('roles', grant, section, id, 'roles', index);
        return;
      }
      need('roles', grant.role, section, id, 'roles', index, 'role');
      // Where the file has no list of workspaces, a grant brings its own into being, as it does in SQL.
      if (document.workspaces) need('workspaces', grant.workspace, section, id, 'roles', index, 'workspace');
    });

  document.public?.forEach(({ service }, index) => void need('services', service, 'public', index, 'service'));
  for (const [name, permission] of document.permissions ?? []) {
    if (!permission) continue;
    const { service, workspace } = permission;
    need('services', service, 'permissions', name, 'service');
    if (typeof workspace === 'object')
      need('resources', workspace.resource, 'permissions', name, 'workspace', 'resource');
    for (const { path, message } of permissionFaults(permission)) report(['permissions', name, ...path], message);
  }
  for (const [name, role] of document.roles ?? []) {
    role?.permissions.forEach((grant, index) => {
      const at = ['roles', name, 'permissions', index];
      if (typeof grant === 'string') {
        need('permissions', grant, ...at);
        return;
      }
      need('permissions', grant.permission, ...at, 'permission');
      const routes = document.permissions?.get(grant.permission)?.routes ?? stored.routes?.get(grant.permission);
      const message = conditionFault(grant.when, routes, "the permission's routes");
      if (message) report([...at, 'when'], message);
    });
    needAll('roles', role?.inherits, 'roles', name, 'inherits');
  }
  for (const cycle of findCycles(document.roles ?? new Map(), stored.inherits)) {
    report(['roles', cycle.role, 'inherits'], `roles inherit in a cycle (${cycle.shown}); remove one of these links`);
  }
  needAll('roles', document.defaultRoles, 'defaultRoles');
  need('plans', document.defaultPlan, 'defaultPlan');

  for (const [name, group] of document.groups ?? []) needGrants(group?.roles, 'groups', name);

  const both = 'is both a user and a client; one id can be only one of them';
  for (const [id, user] of document.users ?? []) {
    needGrants(user?.roles, 'users', id);
    need('plans', user?.plan, 'users', id, 'plan');
    if (stored.clients?.has(id) && !document.clients?.has(id)) report(['users', id], both);
  }
  for (const [id, client] of document.clients ?? []) {
    needGrants(client?.roles, 'clients', id);
    for (const { path, message } of keyFaults(client?.keys)) report(['clients', id, 'keys', ...path], message);
    if (document.users?.has(id) || stored.users?.has(id)) report(['clients', id], both);
  }

  for (const { path, message } of ownerFaults(document, stored.owners)) report(path, message);

  for (const name of document.levels?.keys() ?? []) {
    if (/^[+-]?\d+(\.\d+)?$/.test(name)) report(['levels', name], "a level's name cannot be a number; use a word");
  }
  for (const [id, workspace] of document.workspaces ?? []) {
    for (const [member, level] of workspace?.members ?? []) need('levels', level, 'workspaces', id, 'members', member);
  }
  for (const [name, type] of document.resources ?? []) {
    if (!type) continue;
    for (const [id, workspace] of type.ids) need('workspaces', workspace, 'resources', name, 'ids', id);
    for (const { path, message } of resourceFaults(type)) report(['resources', name, ...path], message);
  }

  for (const [name, guard] of document.guards ?? []) {
    if (!guard) continue;
    need('services', guard.service, 'guards', name, 'service');
    const inspect = (checks: readonly Check[] | undefined, ...list: KeyPath): void =>
      checks?.forEach((check, index) => {
        const at = ['guards', name, ...list, index];
        if (check.type === 'workspace') {
          need('levels', check.level, ...at, 'level');
          need('resources', check.resource, ...at, 'resource');
        }
        for (const { path, message } of checkFaults(check, guard.route)) report([...at, ...path], message);
      });
    inspect(guard.checks, 'checks');
    for (const [plan, checks] of guard.plans ?? []) {
      need('plans', plan, 'guards', name, 'plans', plan);
      inspect(checks, 'plans', plan);
    }
  }
  return findings;
}
