import type { PolicyDocument } from '../../policy/document.ts';
import type { Table } from '../../policy/rows.ts';

/** The sections that hold named entries. An entry is a row of the first table, and the rows of the others under its name. */
export const ENTRY_TABLES = {
  permissions: ['permissions', 'permission_routes'],
  roles: ['roles', 'role_inherits', 'role_permissions'],
  users: ['users', 'user_roles'],
  clients: ['clients', 'client_roles'],
  levels: ['levels'],
  workspaces: ['workspaces', 'memberships'],
  resources: ['resource_types', 'resources'],
  guards: ['guards'],
} as const satisfies Partial<Record<keyof PolicyDocument, readonly Table[]>>;

export type EntrySection = keyof typeof ENTRY_TABLES;

export const ENTRY_SECTIONS = Object.keys(ENTRY_TABLES) as readonly EntrySection[];

export function sectionOf(table: Table): keyof PolicyDocument {
  if (table === 'public_routes') return 'public';
  if (table === 'default_roles') return 'defaultRoles';
  return ENTRY_SECTIONS.find((section) => ENTRY_TABLES[section].some((own) => own === table)) ?? 'plans';
}

export function* inBatches<Item>(items: Iterable<Item>, size: number): Generator<Item[]> {
  let batch: Item[] = [];
  for (const item of items) {
    if (batch.push(item) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
