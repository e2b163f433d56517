// What the first release wrote must open in every later one. CONTRIBUTING.md says why these files never change.

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { expect, onTestFinished, test } from 'vitest';
import { repoPath } from '../../dev/services/paths.ts';
import { outputOf } from '../../dev/services/process.ts';
import { readCaseFile } from '../../src/cases/case-file.ts';
import { Coverage } from '../../src/cases/coverage.ts';
import { runCases } from '../../src/cases/run-cases.ts';
import { DEFAULT_DECISION_SETTINGS as SETTINGS } from '../../src/decision/settings.ts';
import { Follower } from '../../src/feed/follower.ts';
import { feedMetrics } from '../../src/feed/metrics.ts';
import { PartJoiner } from '../../src/feed/parts.ts';
import { openRecord } from '../../src/feed/record.ts';
import { StateDirectory } from '../../src/feed/state-directory.ts';
import { visitPostgres } from '../../src/feed/visit.ts';
import { indexDocument } from '../../src/policy/file/index-file.ts';
import { readPolicyFile } from '../../src/policy/file/parse.ts';
import { Policy } from '../../src/policy/policy.ts';
import { connect, PATIENT } from '../../src/postgres/connect.ts';
import { loadPolicy } from '../../src/postgres/load-policy.ts';
import { migrate } from '../../src/postgres/schema.ts';
import { runSql } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { sharedPostgres } from '../support/shared.ts';

const SHA256 = '6644c3bad27e45186c290edde056579455565921d4f2e5dd732cfd8a3a280974';
const ROWS = { before: 70, after: 71 };
const REVISION = { before: 1, after: 4 };

const fixture = (name = ''): string => repoPath('test/upgrade/v1', name);
const linesOf = (name: string): string[] => readFileSync(fixture(name), 'utf8').trim().split('\n');
const records = linesOf('records.txt').map((line) => Buffer.from(line));

async function expectWhole(policy: Policy, when: 'before' | 'after') {
  expect(policy.problems.size).toBe(0);
  expect([...policy.rows()].flatMap(({ rows }) => rows)).toHaveLength(ROWS[when]);
  for (const name of ['cases.yaml', `${when}.yaml`]) {
    const results = await runCases(await readCaseFile(fixture(name)), policy, SETTINGS, new Coverage(policy, SETTINGS));
    expect(results.filter(({ passed }) => !passed)).toEqual([]);
  }
}

async function migratedFrom(dump?: string): Promise<string> {
  const url = await (await sharedPostgres()).createDatabase();
  if (dump) await runSql(url, readFileSync(fixture(dump), 'utf8'));
  const db = await connect(url, PATIENT);
  await migrate(db).finally(() => db.close());
  return url;
}

/** A follower that starts from the saved state. With no `url`, Postgres is out of reach. */
async function followerFromState(url?: string) {
  const stopping = new AbortController();
  onTestFinished(() => stopping.abort());
  const warnings: string[] = [];
  const visit = () => (url ? visitPostgres(url, stopping.signal) : Promise.reject(new Error('out of reach')));
  const metrics = feedMetrics(new Registry());
  const options = { visit, catchUpIntervalMs: 100, log: pino({ enabled: false }), metrics };
  const follower = new Follower(options, stopping.signal);
  const log = pino({ level: 'warn' }, { write: (line) => void warnings.push(line) });
  await new StateDirectory(fixture(), JSON.parse(linesOf('policy.state')[0]).database, log).restore(follower);
  expect(warnings).toEqual([]);
  const restored = follower.replica.policy;
  void follower.run();
  await eventually(() => follower.policy !== undefined);
  // A snapshot would hide a fault, and would have replaced the object.
  expect(follower.policy).toBe(restored);
  return follower;
}

test('the fixtures are as they were recorded', () => {
  const hash = createHash('sha256');
  const names = readdirSync(fixture()).filter((name) => !name.startsWith('.'));
  for (const name of names.sort()) hash.update(name).update(readFileSync(fixture(name)));
  expect(hash.digest('hex')).toBe(SHA256);
});

test('the policy file', async () => {
  const policy = indexDocument(await readPolicyFile(fixture('policy.yaml')));
  await expectWhole(policy, 'before');
});

test('the saved state, and then the records that came after it', async () => {
  const follower = await followerFromState();
  expect(follower.policy.position.revision).toBe(REVISION.before);
  await expectWhole(follower.policy, 'before');
  for (const record of records) await follower.receive(record);
  expect(follower.policy.position.revision).toBe(REVISION.after);
  await expectWhole(follower.policy, 'after');
});

test('the signed records alone, from the first', async () => {
  const { key } = await followerFromState();
  const opened = records.map((record) => openRecord(record, key));
  expect(new Set(opened.map(({ type }) => type))).toEqual(new Set(['heartbeat', 'change']));
  expect(opened.some(({ parts }) => parts > 1)).toBe(true);
  const [policy, joiner] = [new Policy(), new PartJoiner()];
  for (const part of opened.filter(({ type }) => type === 'change')) {
    for (const change of joiner.add(part)?.changes ?? []) policy.apply(change);
  }
  await expectWhole(policy, 'after');
});

test('the database, whose outbox brings the saved state up to date, old revisions and new', async () => {
  const url = await migratedFrom('database.sql');
  const stored = await loadPolicy(url);
  await expectWhole(stored, 'after');
  const follower = await followerFromState(url);
  expect(follower.policy.position).toEqual(stored.position);
  await expectWhole(follower.policy, 'after');

  await runSql(url, "UPDATE doorward.users SET disabled = true WHERE id = 'u9'");
  await eventually(() => follower.policy.users.get('u9').disabled);
  const history = await runSql(url, "SELECT FROM doorward.history WHERE entry = 'u9' AND table_name = 'users'");
  expect(history).toHaveLength(2);
});

test('migrating the database gives the schema of a new one, so no released migration has changed', async () => {
  const { pgDump } = await sharedPostgres();
  const dumpOf = (url: string) => outputOf(pgDump, ['--schema-only', url]);
  const schemaOf = async (url: string) => (await dumpOf(url)).replace(/^\\.*/gm, '');
  expect(await schemaOf(await migratedFrom('database.sql'))).toBe(await schemaOf(await migratedFrom()));
});
