import { doorward, startDoorward } from '../../dev/services/doorward.ts';
import { answersOk, freePort } from '../../dev/services/ports.ts';
import { connect, PATIENT } from '../../src/postgres/connect.ts';
import type { Note } from '../figures.ts';
import { postgres } from '../rig.ts';
import { SIZES, type Size } from '../workload.ts';

const TOKEN = 'the-token-of-the-benchmark';
const ROUNDS = 3;

/** 10,000 routes whatever the size. Each user has a name, a role and one in a workspace, and a tenth are in one group. */
const policySql = (users: number): string => `
  INSERT INTO doorward.permissions (name) SELECT 'p' || n FROM generate_series(0, 4999) n;
  INSERT INTO doorward.permission_routes
  SELECT 'p' || n, method || ' /things' || n || '/{org}' FROM generate_series(0, 4999) n, unnest('{GET,PUT}'::text[]) method;
  INSERT INTO doorward.permission_workspaces SELECT 'p' || n, 'path.org' FROM generate_series(0, 4999, 2) n;
  INSERT INTO doorward.roles (name) SELECT 'r' || n FROM generate_series(0, 499) n;
  INSERT INTO doorward.role_permissions SELECT 'r' || n / 20, 'p' || (n / 20 * 10 + n % 20) % 5000 FROM generate_series(0, 9999) n;
  INSERT INTO doorward.default_roles VALUES ('r0');
  INSERT INTO doorward.users (id, name, email)
  SELECT md5(n::text), 'User ' || n, 'user-' || n || '@example.com' FROM generate_series(1, ${users}) n;
  INSERT INTO doorward.user_roles SELECT md5(n::text), 'r' || 1 + n % 498 FROM generate_series(1, ${users}) n;
  INSERT INTO doorward.workspace_roles SELECT 'w' || n / 100, md5(n::text), 'r7' FROM generate_series(1, ${users}) n;
  INSERT INTO doorward.groups VALUES ('staff');
  INSERT INTO doorward.group_roles VALUES ('staff', 'r499');
  INSERT INTO doorward.group_members SELECT 'staff', md5(n::text) FROM generate_series(1, ${users}, 10) n`;

/** The id of the first user. */
const USER = 'c4ca4238a0b923820dcc509a6f75849b';
const TRIAL = 'dryRun=true&effect=true';

/** The call behind each page. "Why?" comes first, so that it finds nothing warm. */
const PAGES: readonly (readonly [name: string, call: string, body?: object])[] = [
  ['why', 'POST explain', { user: USER, method: 'GET', path: '/things70/w0' }],
  ['matrix', 'GET matrix'],
  ['roles', 'GET roles'],
  ['permissions', 'GET permissions'],
  ['users', 'GET users'],
  ['users by role', 'GET users?role=r300'],
  ['users by text', 'GET users?q=nobody'],
  ['people by email', 'GET people?q=user-9999@'],
  ['person', `GET users/${USER}/access`],
  ['groups', 'GET groups'],
  ['group members', 'GET groups/staff/members?after=8'],
  ['workspaces', 'GET workspaces'],
  ['workspace roles', 'GET workspaces/w50/roles'],
  ['history', 'GET revisions'],
  ['who can: everyone', 'POST who-can', { method: 'GET', path: '/things1/w0' }],
  ['who can: a workspace', 'POST who-can', { method: 'GET', path: '/things70/w50' }],
  ['who can: a group', 'POST who-can?after=8', { method: 'GET', path: '/things4995/w0' }],
  ['effect: one user', `PUT users/${USER}/roles/r300?${TRIAL}`],
  ['effect: a role in workspaces', `DELETE roles/r7/permissions/p70?${TRIAL}`],
  ['effect: a default role', `DELETE roles/r0/permissions/p1?${TRIAL}`],
];

/** How long the admin API takes over each page of the console, with up to a million users. */
export async function measureConsole(note: Note, sizes: readonly Size[]): Promise<void> {
  const url = await (await postgres()).createDatabase();
  await doorward('migrate', '--database-url', url);
  const users = 10_000 * SIZES[sizes.at(-1) as Size];
  const db = await connect(url, PATIENT);
  for (const sql of [policySql(users), 'VACUUM ANALYZE', 'CHECKPOINT']) await db.query(sql);
  await db.close();
  note('users', users);

  const address = `127.0.0.1:${await freePort()}`;
  const admin = startDoorward(['admin', '--listen', address, '--database-url', url, '--bootstrap-token', TOKEN]);
  await admin.waitUntil(() => answersOk(`http://${address}/healthz`));
  for (let round = 0; round < ROUNDS; round++) {
    let slowest = 0;
    for (const [name, call, body] of PAGES) {
      const [method = '', path] = call.split(' ');
      const began = performance.now();
      const response = await fetch(`http://${address}/v1/${path}`, {
        method,
        headers: { authorization: `Bearer ${TOKEN}` },
        body: body ? JSON.stringify(body) : null,
      });
      const text = await response.text();
      if (!response.ok) throw new Error(`${call}: ${text}`);
      note(`ms ${name}`, performance.now() - began);
      slowest = Math.max(slowest, performance.now() - began);
    }
    note('slowest ms', slowest);
  }
  await admin.stop();
}
