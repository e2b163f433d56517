import { expect, test } from 'vitest';
import { runDoorward } from '../../../dev/services/doorward.ts';
import type { MysqlServer } from '../../../dev/services/mysql.ts';
import { eventually } from '../../../dev/services/wait.ts';
import { runSql } from '../../support/database.ts';
import { HASH, PATIENCE, ROWS, SCHEMA, setUp } from './rig.ts';

const COPIES = 'doorward_mirror_full_copies_total';

export function mirrorTests(server: () => MysqlServer): void {
  test('it copies, follows each kind of change without a full copy, and keeps no hash', async () => {
    const { db, name, flags, source, mirror, until, facts } = await setUp(server(), SCHEMA + ROWS);
    const dry = await runDoorward(['mirror', ...flags, '--prefix', '/api', '--dry-run']);
    expect(dry.stdout, dry.stderr).toContain('+ user_roles {"role":"reader","user_id":"u1"}');
    expect(await facts()).toEqual([]);

    const running = await mirror(['--prefix', '/api', '--log-level', 'debug']);
    await until('user u1', 'holds u1 reader', 'grants reader read', 'route read GET /api/posts/**');
    const big = '18446744073709551615';
    await source(`INSERT INTO sys_user (id, username) VALUES (${big}, '用户'), (${big} - 1, 'next');
      INSERT INTO sys_user_role VALUES (${big}, 2)`);
    await until('holds 用户 editor', 'user next', 'no holds next editor');
    await source("UPDATE sys_user SET enabled = 0 WHERE id = 1; UPDATE sys_user SET username = 'U2' WHERE id = 2");
    await until('no user u1', 'no user u2', 'no holds u2 editor', 'holds U2 editor');
    await source(
      "UPDATE sys_user SET enabled = 1, id = 3 WHERE id = 1; UPDATE sys_role SET code = 'viewer' WHERE id = 1",
    );
    await until('user u1', 'holds u1 viewer', 'no role reader');
    // The role is as before, and the binlog does not show that its links went with it.
    await source("BEGIN; DELETE FROM sys_role WHERE id = 1; INSERT INTO sys_role VALUES (1, 'viewer', 1); COMMIT");
    await until('role viewer', 'no holds u1 viewer', 'no grants viewer read');
    await source("XA START 'x'; INSERT INTO sys_user_role VALUES (3, 2); XA END 'x'; XA PREPARE 'x'");
    await source('DELETE FROM sys_user WHERE id = 2');
    await until('no user U2', 'no holds U2 editor', 'no holds u1 editor');
    expect(await db.sql("SELECT disabled FROM doorward.users WHERE id = 'U2'")).toEqual([{ disabled: true }]);
    await source("XA COMMIT 'x'");
    await until('holds u1 editor');

    expect(await running.metric(COPIES)).toBe(1);
    expect(await running.metric('doorward_mirror_errors_total')).toBe(0);
    await eventually(async () => {
      // A series that is missing reads as 0.
      const lag = await running.metric('doorward_mirror_lag_seconds');
      return lag > 0 && lag < 2;
    }, PATIENCE);
    expect(await db.sql('SELECT DISTINCT actor FROM doorward.history')).toEqual([{ actor: `mirror:${name}` }]);
    const kept = await runSql(db.url, "SELECT schema_to_xml('doorward', true, false, '')::text");
    expect(JSON.stringify(kept) + running.stdout + running.stderr + dry.stdout).not.toContain(HASH);
    expect(await running.stop()).toBe(0);
  });

  test('it changes only what it brought, and a bad row holds nothing up', async () => {
    const clients = `CREATE TABLE oauth_client_details (client_id varchar(64) PRIMARY KEY, authorities text);
      INSERT INTO oauth_client_details VALUES ('job', 'ROLE_reader');`;
    const { db, source, mirror, until } = await setUp(server(), SCHEMA + ROWS + clients);
    await db.sql(`INSERT INTO doorward.roles VALUES ('root', true); INSERT INTO doorward.clients VALUES ('robot');
      INSERT INTO doorward.users (id) VALUES ('own')`);
    const running = await mirror();
    await db.sql(`INSERT INTO doorward.user_roles VALUES ('u1', 'root'), ('own', 'editor');
      INSERT INTO doorward.permission_scopes VALUES ('edit', 'drafts');
      UPDATE doorward.users SET disabled = true WHERE id = 'u2'`);
    await source(`BEGIN;
      INSERT INTO sys_role (id, code) VALUES (3, 'root');
      INSERT INTO sys_user (id, username) VALUES (3, 'u3'), (4, 'robot'), (5, 'a\\0b'), (6, 'twin'), (7, 'twin');
      INSERT INTO sys_user_role VALUES (3, 3), (3, 1), (4, 1), (5, 1), (6, 1);
      INSERT INTO sys_permission (id, name, url) VALUES (3, 'doorward.admin', ''), (4, '*', ''), (5, 'odd', '/a/{b');
      INSERT INTO sys_role_permission VALUES (1, 3), (1, 4), (1, 5);
      INSERT INTO oauth_client_details VALUES ('own', 'ROLE_reader');
      DELETE FROM oauth_client_details WHERE client_id = 'job';
      DELETE FROM sys_user_role WHERE user_id = 1;
      DELETE FROM sys_role WHERE id = 2;
      DELETE FROM sys_permission WHERE id = 2;
      UPDATE sys_user SET enabled = 0 WHERE id = 2;
      COMMIT`);
    await until('no holds u1 reader', 'holds u3 reader', 'no grants editor edit', 'no holds u2 editor');
    await until('no holds u3 root', 'no user robot', 'no user twin', 'no grants reader doorward.admin');
    await until('no grants reader *', 'no grants reader odd', 'holds u1 root', 'holds own editor', 'user own');
    expect(await db.sql('SELECT * FROM doorward.permission_scopes')).toHaveLength(1);
    expect(await db.sql('SELECT id FROM doorward.clients WHERE NOT disabled')).toEqual([{ id: 'robot' }]);
    await eventually(() => /root.*Doorward has its own/.test(running.stdout + running.stderr), PATIENCE);

    await source('UPDATE sys_user SET enabled = 1 WHERE id = 2; DELETE FROM sys_user WHERE id = 7');
    await until('user twin', 'holds twin reader', 'no user u2');
    expect(await running.metric('doorward_mirror_errors_total')).toBe(0);
  });

  test('--adopt takes over an import; a standby takes over from the saved position', async () => {
    const { db, source, mirror, until } = await setUp(server(), SCHEMA + ROWS);
    await db.sql(`INSERT INTO doorward.roles VALUES ('reader'); INSERT INTO doorward.users (id) VALUES ('u2');
      INSERT INTO doorward.user_roles VALUES ('u2', 'reader')`);
    const active = await mirror(['--adopt']);
    await until('holds u1 reader', 'no holds u2 reader');
    const standby = await mirror(['--adopt']);
    expect(await standby.metric('doorward_mirror_active')).toBe(0);
    await active.kill();
    await source('DELETE FROM sys_user_role WHERE user_id = 1');
    await until('no holds u1 reader');
    expect([await standby.metric('doorward_mirror_active'), await standby.metric(COPIES)]).toEqual([1, 0]);
  });

  test('a ZEROFILL id is its number', async () => {
    const { source, mirror, until } = await setUp(
      server(),
      `CREATE TABLE sys_user (id bigint(20) unsigned zerofill PRIMARY KEY, username varchar(64));
       CREATE TABLE sys_role (id decimal(9, 0) zerofill PRIMARY KEY, code varchar(64));
       CREATE TABLE sys_permission (id int PRIMARY KEY, name varchar(64), url varchar(200));
       CREATE TABLE sys_user_role (user_id bigint, role_id int, PRIMARY KEY (user_id, role_id));
       CREATE TABLE sys_role_permission (role_id int, permission_id int);
       INSERT INTO sys_user VALUES (12, 'u1'), (0, 'u2');
       INSERT INTO sys_role VALUES (7, 'reader');
       INSERT INTO sys_user_role VALUES (12, 7), (0, 7)`,
    );
    const running = await mirror();
    await until('holds u1 reader', 'holds u2 reader');
    await source("DELETE FROM sys_user WHERE id = 12; UPDATE sys_user SET username = 'u3' WHERE id = 0");
    await until('no user u1', 'no user u2', 'holds u3 reader');
    expect(await running.metric(COPIES)).toBe(1);
  });

  test('binary ids, GBK, and a session that logs statements or partial rows', async () => {
    const id = "x'AB000000000000000000000000000000'";
    const { source, mirror, until } = await setUp(
      server(),
      `CREATE TABLE sys_user (id binary(16) PRIMARY KEY, username varchar(64), deleted_at datetime) CHARSET gbk;
       CREATE TABLE sys_role (id varchar(9) PRIMARY KEY, code varchar(64)) CHARSET gbk;
       CREATE TABLE sys_permission (id int PRIMARY KEY, name varchar(64), url varchar(200));
       CREATE TABLE sys_user_role (id int PRIMARY KEY, user_id binary(16), role_id varchar(9)) CHARSET gbk;
       CREATE TABLE sys_role_permission (role_id varchar(9), permission_id int)`,
    );
    const running = await mirror();
    expect(running.stdout + running.stderr).toContain('ADD INDEX (`user_id`)');
    await source(
      `INSERT INTO sys_user VALUES (${id}, '用户', NULL); INSERT INTO sys_user_role VALUES (1, ${id}, '甲')`,
    );
    await until('user 用户');
    await source("INSERT INTO sys_role VALUES ('甲', '编辑')");
    await until('holds 用户 编辑');
    expect(await running.metric(COPIES)).toBe(1);
    await source("SET binlog_row_image = 'MINIMAL'; DELETE FROM sys_user_role");
    await until('no holds 用户 编辑');
    await source("SET binlog_format = 'STATEMENT'; UPDATE sys_user SET deleted_at = '2020-01-01'");
    await until('no user 用户');
  });
}
