import { inBatches } from '../../policy/collections.ts';
import type { PolicyDocument } from '../../policy/document.ts';
import { quote } from '../../policy/file/problem.ts';
import type { Position, Table } from '../../policy/rows.ts';
import { toRows } from '../../policy/to-rows.ts';
import { COLUMNS } from '../columns.ts';
import type { Queryable } from '../connect.ts';
import { readHead } from '../outbox.ts';
import { replaceKeys } from './replace-keys.ts';
import { deleteRows, readStoredRows, replaceRows, type WantedRow } from './replace-rows.ts';
import { ENTRY_SECTIONS, ENTRY_TABLES, type EntrySection } from './sections.ts';

export interface ApplyOptions {
  /** Deletes the entries that the document does not name, in the sections that it has. */
  readonly prune?: boolean;
  /** Counts entries. */
  readonly onProgress?: (done: number, total: number) => void;
}

const BATCH_ENTRIES = 5000;

/** A role may inherit from one further down, and a host, peer or key may move from one entry to another. */
const WRITTEN_TOGETHER: ReadonlySet<EntrySection> = new Set(['roles', 'services', 'clients']);

/**
 * Writes a partial document that has passed `checkReferences` against `readStored`, in the caller's transaction. Unless
 * it prunes, it reads only the entries that the document names. It resolves to warnings.
 */
export async function applyDocument(
  db: Queryable,
  document: PolicyDocument,
  options: ApplyOptions = {},
): Promise<string[]> {
  // Pruning comes first: it cascades, and the document may name a pruned user as a member.
  if (options.prune) for (const section of ENTRY_SECTIONS) await pruneSection(db, section, document[section]);
  const droppedPlans = await writePlans(db, document);

  const total = ENTRY_SECTIONS.reduce((sum, section) => sum + (document[section]?.size ?? 0), 0);
  const warnings: string[] = [];
  let done = 0;
  for (const section of ENTRY_SECTIONS) {
    const size = WRITTEN_TOGETHER.has(section) ? Number.POSITIVE_INFINITY : BATCH_ENTRIES;
    for (const batch of inBatches<[string, unknown]>(document[section] ?? [], size)) {
      const wanted = rowsOf({ [section]: new Map(batch) });
      const names = batch.map(([name]) => name);
      for (const table of ENTRY_TABLES[section]) {
        if (table === 'client_keys')
          warnings.push(...(await replaceKeys(db, document, wanted.get(table), options.prune)));
        else await replaceRows(db, table, await readStoredRows(db, table, names), wanted.get(table) ?? []);
      }
      done += batch.length;
      options.onProgress?.(done, total);
    }
  }

  if (document.public) await replaceTable(db, 'public_routes', { public: document.public });
  if (document.defaultRoles) await replaceTable(db, 'default_roles', { defaultRoles: document.defaultRoles });
  await dropPlans(db, droppedPlans);
  return warnings;
}

/**
 * The position that the transaction will commit as, or the newest if it changed nothing. It checks the rules that span
 * rows, and other writers wait from here to the commit, so call it last.
 */
export async function settle(db: Queryable): Promise<Position> {
  await db.query('SELECT doorward.revision()');
  const { revision, tag } = await readHead(db);
  return { revision, tag };
}

/** The document's rows by table, for `replaceRows`. */
function rowsOf(document: PolicyDocument): Map<Table, WantedRow[]> {
  const rows = new Map<Table, WantedRow[]>();
  for (const put of toRows(document, Number.POSITIVE_INFINITY)) rows.set(put.table, put.rows);
  // `toRows` fills in what an entry omits, which here would undo a revocation.
  const { users = [], clients = [] } = document;
  rows.set(
    'users',
    Array.from(users, ([id, u]) => [id, u.plan, u.planExpiresAt, u.disabled, u.tokensValidAfter, u.name, u.email]),
  );
  rows.set(
    'clients',
    Array.from(clients, ([id, client]) => [id, client.disabled, client.subjectless]),
  );
  return rows;
}

async function replaceTable(db: Queryable, table: Table, document: PolicyDocument): Promise<void> {
  await replaceRows(db, table, await readStoredRows(db, table), rowsOf(document).get(table) ?? []);
}

async function pruneSection(
  db: Queryable,
  section: EntrySection,
  named: ReadonlyMap<string, unknown> | undefined,
): Promise<void> {
  if (named === undefined) return;
  const [table] = ENTRY_TABLES[section];
  const [column] = COLUMNS[table];
  for (let after: string | undefined = ''; after !== undefined; ) {
    const { rows }: { rows: { name: string }[] } = await db.query(
      `SELECT ${column} AS name FROM doorward.${table} WHERE ${column} > $1::text ORDER BY 1 LIMIT ${BATCH_ENTRIES}`,
      [after],
    );
    await deleteRows(
      db,
      table,
      rows.flatMap(({ name }) => (named.has(name) ? [] : [[name]])),
    );
    after = rows[BATCH_ENTRIES - 1]?.name;
  }
}

/** Gives the plans to drop, which can go only once the document's users have moved off them. */
async function writePlans(db: Queryable, { plans, defaultPlan }: PolicyDocument): Promise<string[]> {
  if (defaultPlan !== undefined) {
    await db.query('UPDATE doorward.plans SET is_default = false WHERE is_default AND name IS DISTINCT FROM $1::text', [
      defaultPlan,
    ]);
  }
  const stored = plans ? await readStoredRows(db, 'plans') : [];
  const listed = new Set(plans);
  const dropped = stored.filter(([name]) => !listed.has(name));
  for (const [name, , isDefault] of dropped) {
    if (isDefault) throw refusal(`"plans" leaves out ${quote(name)}, the default plan; keep it, or set "defaultPlan"`);
  }
  const storedDefault = stored.find(([, , isDefault]) => isDefault)?.[0];
  const wanted = [...listed].map((name, position) => [name, position, name === storedDefault]);
  await replaceRows(
    db,
    'plans',
    stored.filter(([name]) => listed.has(name)),
    wanted,
  );
  if (defaultPlan) {
    await db.query('UPDATE doorward.plans SET is_default = true WHERE NOT is_default AND name = $1::text', [
      defaultPlan,
    ]);
  }
  return dropped.map(([name]) => name);
}

async function dropPlans(db: Queryable, plans: string[]): Promise<void> {
  if (plans.length === 0) return;
  const { rows } = await db.query<{ id: string; plan: string }>(
    'SELECT id, plan FROM doorward.users WHERE plan = ANY ($1::text[]) LIMIT 1',
    [plans],
  );
  for (const { id, plan } of rows) {
    throw refusal(
      `"plans" leaves out ${quote(plan)}, which the user ${quote(id)} has; keep it, or move its users first`,
    );
  }
  await deleteRows(
    db,
    'plans',
    plans.map((name) => [name]),
  );
}

/** It has the code of a foreign key violation, so that callers treat it as they do the database's own refusals. */
const refusal = (message: string): Error => Object.assign(new Error(message), { code: '23503' });
