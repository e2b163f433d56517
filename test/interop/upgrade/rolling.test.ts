// Real processes of the first release beside this one's. The tests are the steps of one upgrade, and run in order.

import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runDoorward, startDoorward, startRelay, startSidecar } from '../../../dev/services/doorward.ts';
import { firstRelease } from '../../../dev/services/first-release.ts';
import { createIssuer, type Issuer } from '../../../dev/services/issuer.ts';
import { answersOk, freePort } from '../../../dev/services/ports.ts';
import type { Child } from '../../../dev/services/process.ts';
import { scratchDir } from '../../../dev/services/watchdog.ts';
import { connect, PATIENT } from '../../../src/postgres/connect.ts';
import { checkClient } from '../../support/check-client.ts';
import { runSql } from '../../support/database.ts';
import { eventually } from '../../support/eventually.ts';
import { scratch } from '../../support/scratch.ts';
import { sharedKafka, sharedPostgres, sharedRedis } from '../../support/shared.ts';

const POLICY = `version: 1
permissions: { read: { routes: [GET /notes] }, write: { routes: [POST /notes] } }
roles: { editor: { permissions: [read, write] } }
users: { u1: { roles: [editor] }, u2: { roles: [editor] }, u3: { roles: [editor] } }
clients: { sync: { roles: [editor] } }
`;
const NARROWED = 'version: 1\npermissions: { write: { routes: [POST /notes], scopes: [notes.write] } }';
const REFUSAL = 'this release cannot read (permission_scopes); upgrade Doorward';

let released: string;
let url: string;
let issuer: Issuer;
let env: Record<string, string>;
let relay: Child;
const sidecars: Record<string, Awaited<ReturnType<typeof sidecar>>> = {};
const children: Child[] = [];
const stateDir = scratchDir();

const as = (username: string) => Object.assign(new URL(url), { username }).href;
const old = (...args: string[]) => runDoorward(args, { root: released, env });
const current = (...args: string[]) => runDoorward(args, { env });
const commit = async (sql: string) =>
  Number((await runSql(as('writer'), `${sql}; SELECT doorward.revision()`))[0].revision);

const saved = (text: string) => scratch().write('policy.yaml', text);

async function newRelay(root?: string) {
  await relay?.stop();
  relay = await startRelay(['--database-url', as('relay')], { root, env });
  children.push(relay);
}

async function sidecar(name: string, flags: string[], root?: string, wait: 'ready' | 'alive' = 'ready') {
  const usual = ['--name', name, '--database-url', as('sidecar'), '--catch-up-interval', '1s', ...issuer.flags];
  const server = await startSidecar([...usual, ...flags], { root, env, wait });
  children.push(server);
  async function ask(request) {
    const client = checkClient(server.address);
    return client.check({ path: '/notes', ...request }).finally(client.close);
  }
  return {
    server,
    ask,
    reason: async (sub: string, method = 'GET', claims = {}) =>
      (await ask({ method, token: await issuer.sign({ sub, ...claims }) })).reason,
    revision: () => server.metric('doorward_revision'),
  };
}

const allReach = (revision: number, names = Object.keys(sidecars)) =>
  eventually(async () => {
    for (const name of names) expect(await sidecars[name].revision(), name).toBe(revision);
  });

async function states() {
  const { sidecars: listed } = JSON.parse((await current('status', '--json')).stdout);
  return listed.map(({ name, state }) => `${name} ${state}`);
}

beforeAll(async () => {
  const [postgres, kafka, redis] = await Promise.all([sharedPostgres(), sharedKafka(), sharedRedis()]);
  [released, issuer, url] = [await firstRelease(), await createIssuer(), await postgres.createDatabase()];
  env = {
    DOORWARD_DATABASE_URL: as('writer'),
    DOORWARD_KAFKA_BROKERS: kafka.brokers,
    DOORWARD_KAFKA_TOPIC: `changes-${randomUUID()}`,
    DOORWARD_REDIS_URL: redis.url,
    DOORWARD_REDIS_PREFIX: `${randomUUID()}:`,
  };
  expect(await old('migrate', '--database-url', url)).toMatchObject({ code: 0 });
  await runSql(url, readFileSync(join(released, 'sql/roles.sql'), 'utf8'));
  for (const user of ['writer', 'relay', 'sidecar']) {
    await runSql(
      url,
      `DO $$ BEGIN CREATE USER ${user} IN ROLE doorward_${user};
      EXCEPTION WHEN duplicate_object OR unique_violation THEN END $$`,
    );
  }
  expect(await old('apply', saved(POLICY))).toMatchObject({ code: 0 });
  await newRelay(released);
  sidecars.running = await sidecar('running', [], released);
  sidecars.saved = await sidecar('saved', ['--state-dir', stateDir], released);
});

afterAll(() => Promise.all(children.map((child) => child.kill())));

test('migrating under load fails no write and no check, and costs no snapshot', async () => {
  let migrating = true;
  async function repeat(step: (round: number) => Promise<unknown>) {
    // Some rounds come after the migration too, on connections whose plans were made before it.
    for (let round = 0, after = 0; after < 20; round++, after += Number(!migrating)) await step(round);
  }
  const writers = ['a', 'b'].map(async (prefix) => {
    const db = await connect(as('writer'), PATIENT);
    // The two take their tables in opposite orders.
    const statements = (id: string) => [
      `INSERT INTO doorward.users VALUES ('${id}'); INSERT INTO doorward.user_roles VALUES ('${id}', 'editor')`,
      `INSERT INTO doorward.roles VALUES ('${id}'); SELECT pg_sleep(0.005)`,
    ];
    await repeat((round) => {
      const both = statements(`${prefix}${round}`);
      return db.query((prefix === 'a' ? both : both.reverse()).join(';'));
    }).finally(() => db.close());
  });
  const checks = repeat(async () => expect(await sidecars.running.reason('u1')).toBe('granted'));
  const migration = current('migrate', '--database-url', url).finally(() => {
    migrating = false;
  });
  const [result] = await Promise.all([migration, checks, ...writers]);
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining('Upgraded the schema from version 3') });
  await allReach(await commit('SELECT'));
  expect(await sidecars.running.server.metric('doorward_feed_snapshots_total')).toBe(1);
});

test('old processes restart, and a revocation by either release reaches old and new', async () => {
  await newRelay(released);
  await sidecars.saved.server.stop();
  sidecars.saved = await sidecar('saved', ['--state-dir', stateDir], released);
  sidecars.loaded = await sidecar('loaded', [], released);
  // Nobody has run sql/roles.sql again.
  sidecars.new = await sidecar('new', ['--api-key-header', 'x-api-key']);

  const revocations = [
    [old, 'u2'],
    [current, 'u3'],
  ] as const;
  for (const [doorward, id] of revocations) {
    const file = saved(`version: 1\nusers: { ${id}: { disabled: true } }`);
    expect(await doorward('apply', file, '--wait')).toMatchObject({ code: 0, stderr: '' });
    for (const { reason } of Object.values(sidecars)) expect(await reason(id)).toBe('account_disabled');
  }
  expect((await old('migrate', '--database-url', url)).stdout).toContain('up to date');
  expect((await old('export')).stdout).toBe((await current('export')).stdout);
});

test('a name and an email are nothing new to a sidecar', async () => {
  await allReach(await commit("UPDATE doorward.users SET name = 'First', email = 'u1@example.com' WHERE id = 'u1'"));
  expect(await states()).toEqual(['loaded current', 'new current', 'running current', 'saved current']);
});

test.each(['an old', 'a new'])(
  'through %s relay, old sidecars stop before a narrowed grant, and show it',
  async (age) => {
    await newRelay(age === 'an old' ? released : undefined);
    const before = await commit('SELECT');
    const { running } = sidecars;
    const failedBefore = await running.server.metric('doorward_feed_snapshots_total', { result: 'failed' });

    const applied = await current('apply', saved(NARROWED));
    expect(applied.stderr).toMatch(/cannot read .*permission_scopes.*loaded \(.*running \(.*saved \(/);
    await allReach(await commit('INSERT INTO doorward.users VALUES (gen_random_uuid())'), ['new']);
    expect(await sidecars.new.reason('u1', 'POST')).toBe('insufficient_scope');
    expect(await sidecars.new.reason('u1', 'POST', { scope: 'notes.write' })).toBe('granted');

    await eventually(
      async () => (await running.server.metric('doorward_feed_snapshots_total', { result: 'failed' })) > failedBefore,
    );
    await eventually(async () => (await running.server.metric('doorward_staleness_seconds')) > 4);
    expect(running.server.stdout + running.server.stderr).toContain(REFUSAL);
    await allReach(before, ['running', 'saved', 'loaded']);
    expect(await states()).toEqual(['loaded outdated', 'new current', 'running outdated', 'saved outdated']);
    expect(await current('status', '--wait', `${before + 1}`, '--timeout', '1s')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/running \(\w+\) is of a release that cannot read this policy/),
    });

    await allReach(await commit('DELETE FROM doorward.permission_scopes'));
  },
);

test('an old sidecar that restarts then serves nothing, from a snapshot or from its saved state', async () => {
  for (const name of ['saved', 'loaded']) await sidecars[name].server.stop();
  await current('apply', saved(NARROWED));
  sidecars.saved = await sidecar('saved', ['--state-dir', stateDir], released, 'alive');
  sidecars.loaded = await sidecar('loaded', [], released, 'alive');
  for (const { server, reason } of [sidecars.saved, sidecars.loaded]) {
    await eventually(() => (server.stdout + server.stderr).includes(REFUSAL));
    expect(await reason('u1', 'POST')).toBe('not_ready');
    expect(await answersOk(`${server.opsUrl}/readyz`)).toBe(false);
  }
});

test('the old commands and admin API refuse a policy that they would misread', async () => {
  const before = await commit('SELECT');
  for (const args of [['export'], ['apply', saved(POLICY), '--prune'], ['check', '--user', 'u1', 'POST', '/notes']]) {
    const { code, stdout, stderr } = await old(...args);
    expect({ failed: code !== 0, stdout, stderr }).toEqual({
      failed: true,
      stdout: '',
      stderr: expect.stringContaining(REFUSAL),
    });
  }
  const [address, token] = [`127.0.0.1:${await freePort()}`, randomUUID()];
  const admin = startDoorward(['admin', '--listen', address, '--bootstrap-token', token], { root: released, env });
  children.push(admin);
  await admin.waitUntil(() => answersOk(`http://${address}/healthz`));
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const body = JSON.stringify({ routes: ['/**'] });
  for (const call of [{}, { method: 'PUT', body }, { method: 'DELETE' }]) {
    expect((await fetch(`http://${address}/v1/permissions/write`, { headers, ...call })).ok).toBe(false);
  }
  expect(await commit('SELECT')).toBe(before);
});

test("once they are upgraded, the old one's saved state serves, and a new API key works everywhere", async () => {
  for (const name of ['running', 'saved', 'loaded']) {
    await sidecars[name].server.stop();
    delete sidecars[name];
  }
  sidecars.saved = await sidecar('saved', ['--state-dir', stateDir, '--api-key-header', 'x-api-key']);
  expect(await sidecars.saved.server.metric('doorward_feed_snapshots_total')).toBe(0);

  const created = await current('key', 'create', 'sync', '--name', 'first', '--scopes', 'notes.write', '--wait');
  expect(created).toMatchObject({ code: 0, stderr: expect.stringContaining('All 2 sidecars enforce') });
  const request = { method: 'POST', headers: { 'x-api-key': created.stdout.trim() } };
  for (const { ask } of Object.values(sidecars)) expect((await ask(request)).reason).toBe('granted');
  expect(await current('key', 'revoke', 'sync', 'first', '--wait')).toMatchObject({ code: 0 });
  for (const { ask } of Object.values(sidecars)) expect((await ask(request)).reason).toBe('invalid_key');
});
