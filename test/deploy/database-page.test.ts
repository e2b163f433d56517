// Holds docs/database.md to the schema and to sql/roles.sql.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { repoPath } from '../../dev/services/paths.ts';
import { COLUMNS } from '../../src/postgres/columns.ts';
import { applyPolicy, migratedDatabase, runSql } from '../support/database.ts';

const page = readFileSync(repoPath('docs/database.md'), 'utf8');

test('the page lists every table with its columns, in order', () => {
  const section = page.slice(page.indexOf('## Tables'), page.indexOf('## Writing'));
  const listed = [...section.matchAll(/^\| `(\w+)` \|(.*)/gm)].map(([, table, columns]) => [
    table,
    columns.replace(/\(.*?\)/g, '').match(/(?<=`)\w+(?=`)/g),
  ]);
  expect(Object.fromEntries(listed)).toEqual(COLUMNS);
});

test("its SQL runs as written: the sequences and the history's pruning as the owner, the rest as a writer", async () => {
  const db = await migratedDatabase();
  await applyPolicy(db, repoPath('examples/policy.yaml'));
  const [write, sequences, revision, history, prune, ...others] = [...page.matchAll(/```sql\n(.*?)```/gs)].map(
    ([, sql]) => sql,
  );
  expect(others).toEqual([]);
  await db.sql(write);
  await db.sql(revision);
  expect((await db.sql(history))[0]).toMatchObject({ table_name: 'user_roles', after: null, database_user: 'writer' });
  await expect(db.sql(prune)).rejects.toThrow('permission denied');
  for (const sql of [prune, sequences]) await runSql(db.url, sql);
});

test('each role has the rights in its row, and no others', async () => {
  const db = await migratedDatabase();
  const rights = async (role: string, privileges: string) => {
    const rows = await runSql<{ relname: string }>(
      db.url,
      `SELECT relname FROM pg_class WHERE relnamespace = 'doorward'::regnamespace AND relkind IN ('r', 'v')
       AND has_table_privilege($1, oid, $2) AND relname NOT IN ('migrations', 'additive_migrations', 'head')`,
      [`doorward_${role}`, privileges],
    );
    return new Set(rows.map(({ relname }) => relname));
  };
  const [policy, WRITE] = [Object.keys(COLUMNS), 'INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER'];
  expect(await rights('writer', WRITE)).toEqual(new Set(policy));
  expect(await rights('writer', 'SELECT')).toEqual(new Set([...policy, 'history', 'history_rows']));
  expect(await rights('relay', WRITE)).toEqual(new Set(['outbox']));
  expect(await rights('relay', 'INSERT, UPDATE')).toEqual(new Set());
  expect(await rights('relay', 'SELECT')).toEqual(new Set([...policy, 'outbox', 'signing_key']));
  expect(await rights('sidecar', WRITE)).toEqual(new Set());
  expect(await rights('sidecar', 'SELECT')).toEqual(new Set([...policy, 'outbox', 'signing_key']));
});
