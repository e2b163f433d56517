import { KEY_LENGTH, type Table } from '../policy/rows.ts';

/** Each table's columns, in the order of its tuple in `Rows`. */
export const COLUMNS: Readonly<Record<Table, readonly string[]>> = {
  public_routes: ['route', 'service'],
  permissions: ['name', 'service', 'description'],
  permission_routes: ['permission', 'route'],
  roles: ['name', 'super_admin', 'description'],
  role_inherits: ['role', 'inherits'],
  role_permissions: ['role', 'permission'],
  default_roles: ['role'],
  plans: ['name', 'position', 'is_default'],
  users: ['id', 'plan', 'plan_expires_at', 'disabled', 'tokens_valid_after'],
  user_roles: ['user_id', 'role'],
  clients: ['id', 'disabled', 'subjectless'],
  client_roles: ['client_id', 'role'],
  levels: ['name', 'rank'],
  workspaces: ['id'],
  memberships: ['workspace', 'user_id', 'level'],
  resource_types: ['name', 'sql', 'cache_seconds'],
  resources: ['type', 'id', 'workspace'],
  guards: ['name', 'route', 'service', 'except_routes', 'checks', 'plans'],
};

export const keyColumns = (table: Table): readonly string[] => COLUMNS[table].slice(0, KEY_LENGTH[table]);
