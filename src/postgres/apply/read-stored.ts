import type { PolicyDocument } from '../../policy/document.ts';
import { checkReferences, type Stored } from '../../policy/file/references.ts';
import { COLUMNS } from '../columns.ts';
import type { Queryable } from '../connect.ts';
import { ENTRY_TABLES, inBatches } from './sections.ts';

const SECTIONS = ['permissions', 'roles', 'plans', 'levels', 'workspaces', 'resources', 'users', 'clients'] as const;
const LOOKUP_NAMES = 10_000;

/** For `checkReferences`: of the names that the document mentions, those that are stored and that applying it keeps. */
export async function readStored(db: Queryable, document: PolicyDocument, prune = false): Promise<Stored> {
  const kept = SECTIONS.filter((section) => !(document[section] && (prune || section === 'plans')));
  // A trial run shows which names the check asks about, so that only those are looked up.
  const asked = new Map(kept.map((section) => [section, new Set<string>()]));
  const recorders = [...asked].map(([section, names]) => {
    const raisesNoFinding = section !== 'users' && section !== 'clients';
    return [section, { has: (name: string) => names.add(name) && raisesNoFinding }];
  });
  checkReferences(document, Object.fromEntries(recorders));

  const stored: Record<string, ReadonlySet<string>> = {};
  for (const [section, names] of asked) {
    const table = section === 'plans' ? section : ENTRY_TABLES[section][0];
    const [column] = COLUMNS[table];
    const found = new Set<string>();
    for (const batch of inBatches(names, LOOKUP_NAMES)) {
      const sql = `SELECT ${column} AS name FROM doorward.${table} WHERE ${column} = ANY ($1::text[])`;
      for (const { name } of (await db.query<{ name: string }>(sql, [batch])).rows) found.add(name);
    }
    stored[section] = found;
  }
  return { ...stored, inherits: await readInherits(db, document.roles ? [...(stored.roles ?? [])] : []) };
}

/** What these roles inherit, and what those inherit in turn. */
async function readInherits(db: Queryable, roles: string[]): Promise<Map<string, string[]>> {
  if (roles.length === 0) return new Map();
  const { rows } = await db.query<{ role: string; inherits: string[] }>(
    `WITH RECURSIVE links AS (
       SELECT * FROM doorward.role_inherits WHERE role = ANY ($1::text[])
       UNION
       SELECT i.* FROM links JOIN doorward.role_inherits i ON i.role = links.inherits
     )
     SELECT role, array_agg(inherits::text) AS inherits FROM links GROUP BY role`,
    [roles],
  );
  return new Map(rows.map(({ role, inherits }) => [role, inherits]));
}
