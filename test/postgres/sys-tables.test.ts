import { beforeEach, expect, test } from 'vitest';
import { migratedDatabase, runSql, type TestDatabase } from '../support/database.ts';
import { installSysTables } from './sys-tables.ts';

let database: TestDatabase;
let appUrl: string;

beforeEach(async () => {
  database = await migratedDatabase();
  await database.commit(
    "INSERT INTO doorward.roles VALUES ('root', true); INSERT INTO doorward.users VALUES ('ops'); INSERT INTO doorward.user_roles VALUES ('ops', 'root')",
  );
  appUrl = await installSysTables(database);
});

const access = async () =>
  (
    await database.sql<{ line: string }>(`SET search_path = doorward;
      SELECT DISTINCT user_id || ' ' || route AS line
      FROM users JOIN user_roles ON user_id = id JOIN role_permissions USING (role) JOIN permission_routes USING (permission)
      WHERE NOT disabled ORDER BY 1`)
  ).map(({ line }) => line);

const READ = 'GET /blog/user/{id}';
const DELETE = 'DELETE /blog/user/{id}';

test.each([
  ['SELECT', [`ann ${READ}`]],
  ['INSERT INTO sys_user_role VALUES (1, 2)', [`ann ${DELETE}`, `ann ${READ}`]],
  ['UPDATE sys_user_role SET role_id = 2', [`ann ${DELETE}`]],
  ['UPDATE sys_user SET enabled = NOT enabled', [`bob ${DELETE}`]],
  ["UPDATE sys_user SET username = 'anna' WHERE id = 1", [`anna ${READ}`]],
  ["UPDATE sys_role SET name = name || '2'", [`ann ${READ}`]],
  ["UPDATE sys_permission SET url = '/x/**', method = 'ALL' WHERE id = 1", ['ann /x/**']],
  [
    "WITH u AS (INSERT INTO sys_user VALUES (3, 'cy', true) RETURNING id) INSERT INTO sys_user_role SELECT id, 2 FROM u",
    [`ann ${READ}`, `cy ${DELETE}`],
  ],
  ...['sys_user', 'sys_role', 'sys_permission', 'sys_user_role', 'sys_role_permission'].flatMap(
    (table): [string, string[]][] => [
      [`DELETE FROM ${table}`, []],
      [`TRUNCATE ${table} CASCADE`, []],
    ],
  ),
])('%s', async (sql, expected) => {
  await runSql(appUrl, sql);
  expect(await access()).toEqual(expected);
  expect(
    await database.sql(
      "SELECT role, disabled FROM doorward.user_roles JOIN doorward.users ON id = user_id WHERE id = 'ops'",
    ),
  ).toEqual([{ role: 'root', disabled: false }]);
});

test("a deleted user is disabled, and Doorward's own role cannot be taken over", async () => {
  await runSql(appUrl, 'DELETE FROM sys_user WHERE id = 1');
  expect(await database.sql("SELECT disabled FROM doorward.users WHERE id = 'ann'")).toEqual([{ disabled: true }]);
  await expect(runSql(appUrl, "INSERT INTO sys_role VALUES (3, 'root')")).rejects.toThrow('duplicate key');
});
