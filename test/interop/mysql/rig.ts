import { randomBytes } from 'node:crypto';
import { expect, onTestFinished } from 'vitest';
import { type ServerOptions, startMirror } from '../../../dev/services/doorward.ts';
import { createMysqlDatabase, type MysqlServer, runMysql } from '../../../dev/services/mysql.ts';
import type { PostgresServer } from '../../../dev/services/postgres.ts';
import { eventually } from '../../../dev/services/wait.ts';
import { migratedDatabase, runSql } from '../../support/database.ts';

export const HASH = '$2a$10$not-a-real-hash';
export const PATIENCE = { timeout: 90_000, interval: 100 };

export const SCHEMA = `
  CREATE TABLE dept (id int PRIMARY KEY);
  CREATE TABLE orders (id int AUTO_INCREMENT PRIMARY KEY, note text);
  CREATE TABLE sys_user (
    id bigint unsigned PRIMARY KEY, username varchar(64), password varchar(64) DEFAULT '${HASH}',
    enabled bit(1) DEFAULT 1, last_login datetime, dept_id int, FOREIGN KEY (dept_id) REFERENCES dept (id) ON DELETE CASCADE);
  CREATE TABLE sys_role (id int PRIMARY KEY, code varchar(64), enabled tinyint DEFAULT 1);
  CREATE TABLE sys_permission (id int PRIMARY KEY, name varchar(64), url varchar(200), method varchar(8) DEFAULT 'GET');
  CREATE TABLE sys_user_role (user_id bigint unsigned, role_id int, PRIMARY KEY (user_id, role_id),
    FOREIGN KEY (user_id) REFERENCES sys_user (id) ON DELETE CASCADE ON UPDATE CASCADE,
    FOREIGN KEY (role_id) REFERENCES sys_role (id) ON DELETE CASCADE);
  CREATE TABLE sys_role_permission (role_id int, permission_id int, PRIMARY KEY (role_id, permission_id),
    FOREIGN KEY (role_id) REFERENCES sys_role (id) ON DELETE CASCADE);`;

export const ROWS = `
  INSERT INTO sys_user (id, username) VALUES (1, 'u1'), (2, 'u2');
  INSERT INTO sys_role (id, code) VALUES (1, 'reader'), (2, 'editor');
  INSERT INTO sys_permission (id, name, url) VALUES (1, 'read', '/posts/**'), (2, 'edit', '/drafts/**');
  INSERT INTO sys_user_role VALUES (1, 1), (2, 2);
  INSERT INTO sys_role_permission VALUES (1, 1), (2, 2);`;

const FACTS = `
  SELECT 'user ' || id AS fact FROM doorward.users WHERE NOT disabled
  UNION ALL SELECT 'role ' || name FROM doorward.roles
  UNION ALL SELECT 'route ' || permission || ' ' || route FROM doorward.permission_routes
  UNION ALL SELECT 'holds ' || user_id || ' ' || role FROM doorward.user_roles
  UNION ALL SELECT 'grants ' || role || ' ' || permission FROM doorward.role_permissions`;

/** A source and a policy database, with users who have only the documented rights. */
export async function setUp(server: MysqlServer, sql: string, postgres?: PostgresServer) {
  const rootUrl = await createMysqlDatabase(server);
  const name = new URL(rootUrl).pathname.slice(1);
  const user = `m${randomBytes(4).toString('hex')}`;
  // A server as it is installed may have an anonymous user on localhost, who would be matched before '%'.
  const account = `'${user}'@'127.0.0.1'`;
  await runMysql(
    rootUrl,
    `${sql}; CREATE USER ${account} IDENTIFIED BY 'p@ss'; GRANT SELECT ON ${name}.* TO ${account};
     GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO ${account}`.replace(/;\s*;/, ';'),
  );
  const db = await migratedDatabase(postgres);
  await runSql(db.url, `CREATE USER ${user} IN ROLE doorward_mirror`);
  const login = { username: user, password: 'p@ss', search: 'allowPublicKeyRetrieval=true' };
  const sourceUrl = Object.assign(new URL(rootUrl), login).href;
  const flags = ['--source-url', sourceUrl, '--database-url', Object.assign(new URL(db.url), { username: user }).href];
  const facts = async () => (await db.sql<{ fact: string }>(FACTS)).map(({ fact }) => fact).sort();
  return {
    db,
    name,
    account,
    flags,
    facts,
    source: (text: string) => runMysql(rootUrl, text),
    async mirror(more: string[] = [], options: ServerOptions = {}) {
      const mirror = await startMirror([...flags, ...more], options);
      onTestFinished(({ task }) => {
        if (task.result?.state === 'fail') console.error(mirror.stdout.slice(-3000), mirror.stderr.slice(-3000));
        return mirror.kill();
      });
      return mirror;
    },
    /** Waits until the policy has each fact, and lacks each that starts with `no `. */
    until: (...wanted: string[]) =>
      eventually(async () => {
        const now = await facts();
        expect(wanted.filter((fact) => now.includes(fact.replace(/^no /, '')) === fact.startsWith('no '))).toEqual([]);
      }, PATIENCE),
  };
}
