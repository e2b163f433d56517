import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { importRbacSql } from '../../src/import/rbac-sql/import.ts';
import { Lexer } from '../../src/import/rbac-sql/lexer.ts';
import { scratch } from '../support/scratch.ts';
import { decider, encode, fixture, runImport } from './fixtures.ts';

const DUMP = fixture('dump.sql');
const { write } = scratch();

function run(contents: string | Uint8Array, options = {}) {
  const file = write('dump.sql', contents);
  return runImport((_, ...rest) => importRbacSql([file], ...rest), {}, options);
}

test('a dump becomes a policy, without its secrets', async () => {
  const { policy, report } = await run(DUMP);
  const ask = decider(policy);
  expect(await ask('张三', 'GET /orders/1')).toBe('granted');
  expect(await ask('张三', 'DELETE /orders/1')).toBe('no_permission');
  expect(await ask('guest', 'GET /orders/1')).toBe('no_permission');
  expect(await ask("o'second", 'GET /orders/1')).toBe('account_disabled');
  expect(policy + report).not.toContain('hunter2');
  expect(report).not.toContain('warning');
});

const TRIGGER = `DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER t AFTER INSERT ON orders FOR EACH ROW BEGIN
  SET @a = 1; INSERT INTO sys_user_role VALUES (2, 1);
END */;;
DELIMITER ;
`;
const PROCEDURE = 'delimiter $$\ncreate procedure p() begin select 1; delete from sys_user_role; end$$\ndelimiter ;\n';
const BLOB = Buffer.from([...Buffer.from("insert into files values (_binary '"), 0xff, 0xbf, 0x5c, 0x27, 0x27, 41, 59]);

test.each([
  ['BOM and CRLF', `\ufeff${DUMP.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${DUMP}`, 'utf16le')],
  ['GBK', encode(DUMP, 'gbk')],
  ['GBK with a backslash as a second byte', encode(`insert into notes values ('管理員錦');\n${DUMP}`, 'gbk')],
  ['a blob that is not text', Buffer.concat([BLOB, Buffer.from(DUMP)])],
  ['a value longer than a chunk', `insert into notes values ('${"字\\';".repeat(50_000)}');\n${DUMP}`],
  ['no last semicolon', DUMP.trimEnd().slice(0, -1)],
  ['the same dump twice, with its drops', `${DUMP}drop table ${DUMP.match(/(?<=table `?)sys_\w+/gi)};${DUMP}`],
  ['a trigger and a procedure that never run', DUMP + TRIGGER + PROCEDURE],
  ['keys added afterwards', `${DUMP}alter table sys_permission add primary key (id), modify id int auto_increment;`],
  [
    'changes to other tables and columns',
    `${DUMP}delete from orders; update sys_user set password = 'x' where id = 1;`,
  ],
  ['an ignored duplicate', `${DUMP}insert ignore into sys_user values (9, 'GUEST', null, 1);`],
  ['another table of users', `create table shop_user (id int); insert into shop_user values (f());${DUMP}`],
  ['another database', `use a;${DUMP.replace('`shop`.', '')}use b; create table sys_user (id int);`],
])('%s gives the same policy', async (_, contents) => {
  const { policy, report } = await run(contents);
  expect(policy, report).toBe((await run(DUMP)).policy);
});

test.each([
  ['truncate table sys_user_role;', '张三', { roles: [] }],
  ['delete from sys_user_role;', '张三', { roles: [] }],
  ["replace into sys_user values (1, '张三', null, false);", '张三', { roles: ['CLERK'], disabled: true }],
  ["insert into sys_user (username) value (N'a' 'b');", 'ab', { roles: [] }],
  ["set sql_mode = 'NO_BACKSLASH_ESCAPES'; insert into sys_user values (5, 'a\\', '', default);", 'a\\', { roles: [] }],
  ["/*!40000 insert into sys_user values (5, 0x6162, '', '\\0') */;", 'ab', { roles: [], disabled: true }],
])('%s is followed', async (statement, name, user) => {
  const { document, report } = await run(DUMP + statement);
  expect(document?.users.get(name), report).toEqual(user);
});

test.each([
  ['update sys_user set enabled = 0 where id = 1;', /this UPDATE changes sys_user/],
  ['update orders o join sys_user u on u.id = o.id set u.enabled = 0;', /this UPDATE changes sys_user/],
  ['delete from sys_user_role where user_id = 1;', /this DELETE changes sys_user_role/],
  ['alter table sys_user add column locked int default 1;', /this ALTER TABLE changes sys_user/],
  ['rename table sys_role to old_role;', /this statement changes sys_role/],
  ["load data infile 'a' into table sys_user;", /this statement changes sys_user/],
  ['insert into sys_user_role select id, 1 from sys_user;', /this statement changes sys_user_role/],
  ['insert into sys_user_role values (@id, 1);', /"user_id" of sys_user_role has no plain value/],
  ["insert into sys_user values (5, 'a', 'hunter2', 1 - 1);", /"enabled" of sys_user has no plain value/],
  ["insert into sys_user values (1, 'a', '', 0) on duplicate key update enabled = 0;", /the key of an earlier one/],
  ["insert into sys_user values (5, 'hunter2');", /has 2 values, but sys_user takes 4/],
  ["insert into sys_user (id, nmae) values (5, 'a');", /no column named "nmae"/],
  ['insert into sys_menu values (1);', /columns of sys_menu are not known/],
  ['create table sys_user (id int);', /created twice/],
  [`${TRIGGER}insert into orders values (3, '');`, /a trigger on this statement changes sys_user_role/],
  [`${PROCEDURE}call p();`, /what this runs changes sys_user_role/],
  ['call elsewhere();', /what this runs changes sys_user/],
  ["prepare s from 'delete from sys_role'; execute s;", /what this runs changes sys_role/],
  ['create procedure p() begin select 1; insert into sys_user_role values (2, 1); end;', /DELIMITER/],
  ['rollback;', /ROLLBACK/],
  ["insert into sys_user values (5, 'a', 'hunter2", /never closed/],
  ['insert into sys_user_role values (2, 1), (2', /cut short/],
  ['insert into orders values (2, 1), (2', /cut short/],
  ['/* update', /never closed/],
])('%j is an error at its line', async (statement, message) => {
  const { policy, report } = await run(DUMP + statement);
  expect(policy).toBeUndefined();
  expect(report).toContain(`dump.sql:${(DUMP + statement).split('\n').length}: error: `);
  expect(report).toMatch(message);
  expect(report).not.toContain('hunter2');
});

test.each([
  ['create table orders (id int);', /found no table .* --mapping/],
  [gzipSync(DUMP), /is compressed/],
  [encode(DUMP.replace(/[^\0-\x7f]+/g, 'ü'), 'windows-1252'), /is not valid text; name the encoding/],
  [
    "create table sys_user (id int, status int comment '0 on, 1 off'); insert into sys_user values (1, 0);",
    /described as "0 on, 1 off", .*--active-status/,
  ],
])('a dump that cannot be read says why (%#)', async (contents, message) => {
  expect((await run(contents)).report).toMatch(message);
});

test('rows with a list of columns need no definition, with a warning', async () => {
  const { document, report } = await run("insert into sys_user (id, username) values (1, 'a');");
  expect([...document.users.keys()]).toEqual(['a']);
  expect(report).toMatch(/dump.sql:1: warning: sys_user has no CREATE TABLE/);
});

test('where the chunks end makes no difference', () => {
  const text = DUMP + TRIGGER + PROCEDURE;
  const read = (size: number, skip: boolean) => {
    const lexer = new Lexer(text.match(new RegExp(`[^]{1,${size}}`, 'g')));
    const statements = [];
    while (lexer.startStatement()) statements.push([lexer.line, skip ? lexer.skipStatement() : lexer.until()]);
    return statements;
  };
  for (const skip of [false, true])
    for (const size of [1, 2, 3, 7]) expect(read(size, skip)).toEqual(read(text.length, skip));
  expect(read(1, true).map(([line]) => line)).toEqual(read(1, false).map(([line]) => line));
});
