import { execFile } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { repoPath } from '../../dev/services/paths.ts';
import type { Note } from '../figures.ts';
import type { Size } from '../workload.ts';

const USERS = 20_000;
const ROWS_A_STATEMENT = 5000;
// Not `maxRSS`, which starts from the size of the process that forked this one.
const TELL_PEAK = `data:text/javascript,import { readFileSync } from 'node:fs';
  process.on('exit', () => console.error(readFileSync('/proc/self/status', 'utf8')))`;

const insert = (table: string, count: number, row: (index: number) => string): string =>
  `INSERT INTO \`${table}\` VALUES ${Array.from({ length: count }, (_, index) => `(${row(index + 1)})`).join(',')};\n`;

/** As mysqldump writes it. The customers' table is named like one of users, and must not be held either. */
function writeDump(file: string, bytes: number): void {
  const write = (text: string): void => appendFileSync(file, text);
  write(`CREATE TABLE shop_user (id bigint, username varchar(64), address text);
CREATE TABLE orders (id bigint, total decimal(9,2), placed datetime, note text);
CREATE TABLE sys_user (id bigint, username varchar(64), password varchar(64), enabled bit(1));
CREATE TABLE sys_role (id int, code varchar(64));
CREATE TABLE sys_permission (id int, name varchar(64), url varchar(200), method varchar(8));
CREATE TABLE sys_user_role (user_id bigint, role_id int);
CREATE TABLE sys_role_permission (role_id int, permission_id int);\n`);
  const note = `'${"请放在门口; it\\'s the second door (left). ".repeat(3)}'`;
  const filler =
    insert('shop_user', ROWS_A_STATEMENT, (id) => `${id},'customer-${id}',${note}`) +
    insert('orders', ROWS_A_STATEMENT, (id) => `${id},19.90,'2026-01-31 09:30:00',${note}`);
  while (statSync(file).size < bytes) write(filler);
  write(insert('sys_user', USERS, (id) => `${id},'user-${id}','${'x'.repeat(60)}',b'1'`));
  write(insert('sys_role', 100, (id) => `${id},'role-${id}'`));
  write(insert('sys_permission', 1000, (id) => `${id},'permission-${id}','/things-${id}/**','GET'`));
  write(insert('sys_user_role', USERS, (id) => `${id},${(id % 100) + 1}`));
  write(insert('sys_role_permission', 1000, (id) => `${(id % 100) + 1},${id}`));
}

/** The time and peak memory of `import rbac-sql` on a dump of 1 GB, or of 50 MB if only the small size is asked for. */
export async function measureImportDump(note: Note, sizes: readonly Size[]): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'doorward-dump-'));
  try {
    const file = join(folder, 'dump.sql');
    writeDump(file, sizes.at(-1) === 'small' ? 5e7 : 1e9);
    const began = performance.now();
    const command = ['--import', TELL_PEAK, repoPath('dist/cli/main.js'), 'import', 'rbac-sql', file];
    const { stderr } = await promisify(execFile)(process.execPath, command, { maxBuffer: 2 ** 28 });
    if (!stderr.includes(`users: ${USERS}.`)) throw new Error(`the import lost users:\n${stderr}`);
    note('seconds', (performance.now() - began) / 1000);
    note('dump MB', statSync(file).size / 1e6);
    note('peak MB', Number(/^VmHWM:\s*(\d+)/m.exec(stderr)?.[1]) / 1024);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
