import { readFileSync } from 'node:fs';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { draftPolicy } from '../../src/policy/file/parse.ts';
import { applyDraft, type DraftOptions } from '../../src/postgres/apply/apply-draft.ts';
import { connect, PATIENT } from '../../src/postgres/connect.ts';
import { withDatabase } from '../../src/postgres/schema.ts';
import { lockWaits, migratedDatabase, type TestDatabase } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';

const EXAMPLE = readFileSync('examples/policy.yaml', 'utf8').replace('version: 1', '');
let database: TestDatabase;

const apply = (yaml: string, options: Partial<DraftOptions> = {}) =>
  withDatabase(database.writerUrl, PATIENT, (db) =>
    applyDraft(db, draftPolicy(`version: 1\n${yaml}`), { file: 'p.yaml', ...options }),
  );

const select = async (sql: string) =>
  (await database.sql(`SET search_path = doorward; SELECT ${sql}`))
    .map((row) => Object.values(row).join(' ').trim())
    .sort();

beforeEach(async () => {
  database = await migratedDatabase();
  await apply(EXAMPLE);
});

test('the same file again makes no revision, and a small edit writes one row', async () => {
  expect(await apply(EXAMPLE, { prune: true })).toMatchObject({ position: { revision: 1 }, counts: [], warnings: [] });
  expect(await apply(EXAMPLE.replace('limit: 10', 'limit: 11'))).toMatchObject({
    position: { revision: 2 },
    counts: [{ table: 'guards', added: 0, changed: 1, removed: 0 }],
  });
});

test('omission undoes no revocation; an explicit value does', async () => {
  const state =
    "id, disabled, plan, extract(year FROM plan_expires_at) AS year, extract(epoch FROM tokens_valid_after)::int FROM users WHERE id > 'u2'";
  await apply('users: { u3: {}, u4: {}, u5: {} }\nclients: { old-mobile-app: { subjectless: true } }');
  expect(await select(state)).toEqual(['u3 false advanced 2020', 'u4 true', 'u5 false   1767225600']);
  expect(await select('* FROM clients')).toEqual(['nightly-export false false', 'old-mobile-app true true']);
  expect(await select('* FROM user_roles')).toEqual(['u1 reader', 'u2 editor']);
  await apply(
    'users: { u3: { plan: null, planExpiresAt: null }, u4: { disabled: false }, u5: { tokensValidAfter: null } }',
  );
  expect(await select(state)).toEqual(['u3 false', 'u4 false', 'u5 false']);
});

test('a named entry is replaced whole, a list replaces the list, and the rest stays', async () => {
  await database.commit("INSERT INTO doorward.permission_routes VALUES ('user.read', '[GET]/old')");
  await apply(`
public: [/health]
defaultRoles: []
permissions: { user.read: { routes: [/new] }, order.manage: {} }
workspaces: { w1: { members: { u2: editor, stranger: 3 } } }
resources: { chart: { sql: select $1 }, report: { ids: { 007: w2 } } }`);
  expect(await select('* FROM public_routes')).toEqual(['/health']);
  expect(await select('* FROM default_roles')).toEqual([]);
  expect(
    await select("route FROM permission_routes WHERE permission IN ('user.read', 'order.manage', 'profile.read')"),
  ).toEqual(['/new', 'GET /me']);
  expect(await select('name FROM permissions WHERE service IS NOT NULL')).toEqual([]);
  expect(await select('* FROM memberships')).toEqual(['w1 stranger 3', 'w1 u2 editor', 'w2 u2 1']);
  expect(await select('* FROM resources')).toEqual(['report 007 w2']);
});

test('references may point at what is stored, and problems come with lines', async () => {
  await apply('users: { n: { roles: [editor], plan: advanced } }\ndefaultPlan: advanced');
  expect(await select('name FROM plans WHERE is_default')).toEqual(['advanced']);
  const bad = 'users: { nightly-export: { roles: [nobody] } }\nroles: { reader: { inherits: [editor] } }';
  const error = await apply(bad).catch((error) => error);
  expect(error.message).toMatch(/p.yaml:2: .*"nobody" is not defined/);
  expect(error.message).toMatch(/p.yaml:2: .*both a user and a client/);
  expect(error.message).toMatch(/p.yaml:3: .*cycle/);
  await expect(apply('roles: { boss: { inherits: [editor] } }', { prune: true })).rejects.toThrow(
    '"editor" is not defined',
  );
});

test('pruning keeps to the sections that the file has, and says what else it affects', async () => {
  const { warnings } = await apply('users: { u1: { roles: [reader] } }', { prune: true });
  expect(await select('id FROM users UNION ALL SELECT id FROM clients')).toEqual([
    'nightly-export',
    'old-mobile-app',
    'u1',
  ]);
  expect(warnings).toEqual([
    'pruning also removes 2 rows of memberships, from the section "workspaces" that the file omits',
    expect.stringContaining('disabled or revoked users ("u4" and 1 more)'),
  ]);
});

test('a pruned user whom the file keeps as a member stays one, and may become a client', async () => {
  await apply('users: {}\nclients: { u1: {} }\nworkspaces: { w1: { members: { u1: viewer } } }', { prune: true });
  expect(await select('* FROM memberships')).toEqual(['w1 u1 viewer']);
});

test.each([
  ['levels: { viewer: 1, admin: 4 }', 'guard "create-chart" refers to "editor"'],
  ['resources: { chart: {} }', 'guard "read-report" refers to "report"'],
  ['plans: [novice, advanced]', 'which the user "u2" has'],
  ['plans: [intermediate, advanced]', '"novice", the default plan'],
  ['plans: [intermediate, advanced]\ndefaultPlan: advanced', 'refers to "novice"'],
])('refuses to leave a stored reference dangling: %s', async (yaml, message) => {
  for (const dryRun of [true, false]) await expect(apply(yaml, { prune: true, dryRun })).rejects.toThrow(message);
  expect(await select('revision()')).toEqual(['1']);
});

test('plans can be reordered and dropped in the file that moves their users', async () => {
  await apply('plans: [gold, novice]\nusers: { u2: { plan: gold } }\nguards: {}', { prune: true });
  expect(await select('* FROM plans')).toEqual(['gold 0 false', 'novice 1 true']);
});

test('a revocation that commits while apply runs is kept, also on a user that both create', async () => {
  const other = await connect(database.writerUrl);
  onTestFinished(() => other.close());
  for (const [id, sql] of [
    ['u1', "UPDATE doorward.users SET disabled = true WHERE id = 'u1'"],
    ['new', "INSERT INTO doorward.users (id, disabled) VALUES ('new', true)"],
  ]) {
    await other.query(`BEGIN; ${sql}`);
    const applying = apply(`users: { ${id}: { plan: advanced } }`);
    await eventually(async () => (await lockWaits(database.writerUrl)) > 0);
    await other.query('COMMIT');
    await applying;
    expect(await select(`plan, disabled FROM users WHERE id = '${id}'`)).toEqual(['advanced true']);
  }
});

test('entries beyond one batch are written and pruned', async () => {
  const users = (step: number) =>
    `users:\n${Array.from({ length: 12_000 / step }, (_, i) => `  n${i * step}: { roles: [reader] }\n`).join('')}`;
  const progress: number[] = [];
  expect(await apply(users(1), { onProgress: (done) => progress.push(done) })).toMatchObject({ unlisted: 14_000 });
  expect(progress).toEqual([5000, 10_000, 12_000]);
  await apply(users(2), { prune: true });
  expect(await select('count(*), max(substr(user_id, 2)::int % 2) FROM user_roles')).toEqual(['6000 0']);
});
