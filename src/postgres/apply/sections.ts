import type { PolicyDocument } from '../../policy/document.ts';
import type { Table } from '../../policy/rows.ts';

/** The sections that hold named entries. An entry is a row of the first table, and the rows of the others under its name. */
export const ENTRY_TABLES = {
  services: ['services', 'service_hosts'],
  permissions: ['permissions', 'permission_routes', 'permission_workspaces', 'permission_scopes'],
  roles: ['roles', 'role_inherits', 'role_permissions', 'conditional_permissions'],
  users: ['users', 'user_roles', 'user_timed_roles', 'workspace_roles', 'user_attributes'],
  clients: [
    'clients',
    'client_roles',
    'client_timed_roles',
    'workspace_roles',
    'client_attributes',
    'client_peers',
    'client_keys',
  ],
  groups: ['groups', 'group_members', 'group_roles', 'group_external_names'],
  levels: ['levels'],
  workspaces: ['workspaces', 'memberships'],
  resources: ['resource_types', 'resources'],
  guards: ['guards'],
} as const satisfies Partial<Record<keyof PolicyDocument, readonly Table[]>>;

export type EntrySection = keyof typeof ENTRY_TABLES;

export const ENTRY_SECTIONS = Object.keys(ENTRY_TABLES) as readonly EntrySection[];

/** The sections that state a table's rows. */
export function sectionsOf(table: Table): (keyof PolicyDocument)[] {
  if (table === 'public_routes') return ['public'];
  if (table === 'default_roles') return ['defaultRoles'];
  if (table === 'plans') return ['plans'];
  return ENTRY_SECTIONS.filter((section) => ENTRY_TABLES[section].some((own) => own === table));
}
