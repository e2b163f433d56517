// The whole path, on real services: SQL -> Postgres -> relay -> Kafka -> two sidecars <- Envoy -> backend.

import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { type Sidecar, startRelay, startSidecar } from '../dev/services/doorward.ts';
import { startEcho } from '../dev/services/echo.ts';
import { type Envoy, startEnvoy } from '../dev/services/envoy.ts';
import { createIssuer } from '../dev/services/issuer.ts';
import { repoPath } from '../dev/services/paths.ts';
import { applyPolicy, migratedDatabase, type TestDatabase } from './support/database.ts';
import { eventually } from './support/eventually.ts';
import { send } from './support/http.ts';
import { sharedKafka, sharedPostgres } from './support/shared.ts';
import { keep } from './support/stopping.ts';
import { startTcpProxy, type TcpProxy } from './support/tcp-proxy.ts';

const GRANT = "INSERT INTO doorward.user_roles (user_id, role) VALUES ('u1', 'remover')";

let db: TestDatabase;
let token: string;
let sidecars: Sidecar[];
let envoys: Envoy[];
/** Everything that the sidecars say to Postgres goes through it. */
let postgresLink: TcpProxy;

const metrics = (name: string, labels?: Record<string, string>) =>
  Promise.all(sidecars.map((sidecar) => sidecar.metric(name, labels)));

const statuses = (method: string) =>
  Promise.all(envoys.map(async ({ url }) => (await send(url, '/blog/user/1', { method, token })).status));

/** Waits until both sidecars have had this many more heartbeats. */
async function heartbeats(count: number) {
  const heard = () => metrics('doorward_feed_records_total', { result: 'heartbeat' });
  const before = await heard();
  await eventually(async () => (await heard()).every((now, i) => now >= before[i] + count), { interval: 200 });
}

beforeAll(async () => {
  const [{ brokers }, postgres, issuer] = await Promise.all([sharedKafka(), sharedPostgres(), createIssuer()]);
  db = await migratedDatabase();
  await applyPolicy(db, repoPath('examples/policy.yaml'));
  await db.commit(`INSERT INTO doorward.roles (name) VALUES ('remover');
    INSERT INTO doorward.role_permissions VALUES ('remover', 'user.delete')`);
  token = await issuer.sign({ sub: 'u1' });

  const kafka = ['--kafka-brokers', brokers, '--kafka-topic', `main-job-${postgres.port}-${Date.now()}`];
  keep(await startRelay(['--database-url', db.relayUrl, ...kafka]));
  postgresLink = keep(await startTcpProxy(postgres.port));
  const flags = ['--database-url', postgresLink.via(db.sidecarUrl), ...kafka, ...issuer.flags];
  sidecars = await Promise.all([1, 2].map(() => startSidecar(flags).then(keep)));
  const backend = keep(await startEcho()).url;
  envoys = await Promise.all(sidecars.map(({ address }) => startEnvoy({ sidecar: address, backend }).then(keep)));
  await heartbeats(1);
});

test('a token gets 200 for GET and 403 for DELETE', async () => {
  await eventually(async () => expect(await statuses('GET')).toEqual([200, 200]));
  expect(await statuses('DELETE')).toEqual([403, 403]);
});

test('a plain INSERT grants on both sidecars, and a DELETE revokes, by way of Kafka', async () => {
  const { accepted } = postgresLink;
  await db.sql(GRANT);
  await eventually(async () => expect(await statuses('DELETE')).toEqual([200, 200]));
  await db.sql("DELETE FROM doorward.user_roles WHERE user_id = 'u1' AND role = 'remover'");
  await eventually(async () => expect(await statuses('DELETE')).toEqual([403, 403]));
  expect(await statuses('GET')).toEqual([200, 200]);
  expect(await metrics('doorward_feed_records_total', { result: 'applied' })).toEqual([2, 2]);
  expect(postgresLink.accepted).toBe(accepted);
});

test('a rolled-back transaction changes nothing', async () => {
  const revisions = await metrics('doorward_revision');
  await db.sql(`BEGIN; ${GRANT}; ROLLBACK`);
  await heartbeats(2);
  expect(await statuses('DELETE')).toEqual([403, 403]);
  expect(await metrics('doorward_revision')).toEqual(revisions);
});

test('idle sidecars send Postgres nothing, and hold no connection to it', async () => {
  const { accepted, sent } = postgresLink;
  // Longer than a sidecar waits before it takes the feed for silent and asks Postgres.
  await sleep(5000);
  expect(postgresLink).toMatchObject({ accepted, sent, open: 0 });
  expect(sent).toBeGreaterThan(0);
});
