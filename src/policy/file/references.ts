import type { Check } from '../checks.ts';
import type { PolicyDocument } from '../document.ts';
import { checkFaults, resourceFaults } from './consistency.ts';
import { findCycles } from './cycles.ts';
import { type Finding, type KeyPath, quote } from './problem.ts';
import { suggest } from './suggest.ts';

const NOUNS = {
  permissions: 'permission',
  roles: 'role',
  plans: 'plan',
  levels: 'level',
  workspaces: 'workspace',
  resources: 'resource type',
} as const;
type Section = keyof typeof NOUNS;

/** The names that exist outside a partial document and will remain. A Set or a Map serves for each section. */
export type Stored = { readonly [S in Section | 'users' | 'clients']?: { has(name: string): boolean } } & {
  /** What each stored role inherits. The document's own roles replace these. */
  readonly inherits?: ReadonlyMap<string, readonly string[]>;
};

// Each suggestion scans a section, and past the first screen nobody reads them.
const MAX_SUGGESTIONS = 50;

export const isLevelNumber = (level: string): boolean => /^\d+$/.test(level) && Number(level) <= 2147483647;

/** Finds names that nothing defines, cycles of roles, and parts of an entry that contradict each other. */
export function checkReferences(document: PolicyDocument, stored: Stored = {}): Finding[] {
  const findings: Finding[] = [];
  const report = (path: KeyPath, message: string): void => void findings.push({ path, message });
  const defined = { ...document, plans: new Set(document.plans?.filter((plan) => plan !== undefined)) };

  // After faults of shape, any value may be missing. `forEach` skips the holes in lists.
  const need = (section: Section, name: string | null | undefined, ...path: KeyPath): void => {
    if (name === null || name === undefined || defined[section]?.has(name) || stored[section]?.has(name)) return;
    if (section === 'levels' && isLevelNumber(name)) return;
    const close = findings.length < MAX_SUGGESTIONS ? suggest(name, defined[section]?.keys() ?? []) : undefined;
    const fix = close ?? `add it under "${section}"${section === 'levels' ? ', or give a whole number' : ''}`;
    report(path, `the ${NOUNS[section]} ${quote(name)} is not defined; ${fix}`);
  };
  const needAll = (section: Section, names: readonly string[] | undefined, ...path: KeyPath): void =>
    names?.forEach((name, index) => void need(section, name, ...path, index));

  for (const [name, role] of document.roles ?? []) {
    needAll('permissions', role?.permissions, 'roles', name, 'permissions');
    needAll('roles', role?.inherits, 'roles', name, 'inherits');
  }
  for (const cycle of findCycles(document.roles ?? new Map(), stored.inherits)) {
    report(['roles', cycle.role, 'inherits'], `roles inherit in a cycle (${cycle.shown}); remove one of these links`);
  }
  needAll('roles', document.defaultRoles, 'defaultRoles');
  need('plans', document.defaultPlan, 'defaultPlan');

  const both = 'is both a user and a client; one id can be only one of them';
  for (const [id, user] of document.users ?? []) {
    needAll('roles', user?.roles, 'users', id, 'roles');
    need('plans', user?.plan, 'users', id, 'plan');
    if (stored.clients?.has(id) && !document.clients?.has(id)) report(['users', id], both);
  }
  for (const [id, client] of document.clients ?? []) {
    needAll('roles', client?.roles, 'clients', id, 'roles');
    if (document.users?.has(id) || stored.users?.has(id)) report(['clients', id], both);
  }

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
