import { readFileSync } from 'node:fs';
import { runSql, type TestDatabase } from '../support/database.ts';

const TABLES = `
  CREATE TABLE sys_user (id bigint PRIMARY KEY, username varchar(64) UNIQUE, enabled boolean);
  CREATE TABLE sys_role (id bigint PRIMARY KEY, name varchar(64));
  CREATE TABLE sys_permission (id bigint PRIMARY KEY, name varchar(64), url varchar(255), method varchar(16));
  CREATE TABLE sys_user_role (user_id bigint REFERENCES sys_user ON DELETE CASCADE, role_id bigint REFERENCES sys_role ON DELETE CASCADE);
  CREATE TABLE sys_role_permission (role_id bigint, permission_id bigint);
  INSERT INTO sys_user VALUES (1, 'ann', true), (2, 'bob', false);
  INSERT INTO sys_role VALUES (1, 'viewer'), (2, 'remover');
  INSERT INTO sys_permission VALUES (1, 'user', '/blog/user/{id}', 'get'), (2, 'user', '/blog/user/{id}', 'DELETE'), (3, 'menu', '#', NULL);
  INSERT INTO sys_user_role VALUES (1, 1), (2, 2);
  INSERT INTO sys_role_permission VALUES (1, 1), (1, 3), (2, 2)`;

/** Gives an application its five tables and installs the example. The URL is for a user with no right on schema doorward. */
export async function installSysTables({ url, writerUrl }: TestDatabase): Promise<string> {
  const name = new URL(url).pathname.slice(1);
  await runSql(
    url,
    `CREATE USER ${name}; GRANT CREATE ON DATABASE ${name} TO writer; GRANT CREATE ON SCHEMA public TO writer`,
  );
  await runSql(writerUrl, `${TABLES}; GRANT ALL ON ALL TABLES IN SCHEMA public TO ${name}`);
  await runSql(writerUrl, readFileSync('sql/from-sys-tables.sql', 'utf8'));
  return Object.assign(new URL(url), { username: name }).href;
}
