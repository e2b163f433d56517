// There is no Docker engine or kubelet in the tests. These build the Dockerfile with buildah, and run what it built with
// the commands, variables, files and probes of docker-compose.yml, k8s/ and the chart.

import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { startEcho } from '../../../dev/services/echo.ts';
import { startEnvoy } from '../../../dev/services/envoy.ts';
import { createIssuer } from '../../../dev/services/issuer.ts';
import { startKafka } from '../../../dev/services/kafka.ts';
import { repoPath } from '../../../dev/services/paths.ts';
import { freePort } from '../../../dev/services/ports.ts';
import { type Postgres, startPostgres } from '../../../dev/services/postgres.ts';
import { outputOf } from '../../../dev/services/process.ts';
import { startRedis } from '../../../dev/services/redis.ts';
import { RELAY_TOKEN } from '../../../dev/services/relays.ts';
import { findCompose, findHadolint } from '../../../dev/services/validators.ts';
import packageJson from '../../../package.json' with { type: 'json' };
import { checkClient } from '../../support/check-client.ts';
import { runSql } from '../../support/database.ts';
import { eventually } from '../../support/eventually.ts';
import { send } from '../../support/http.ts';
import { sharedKafka } from '../../support/shared.ts';
import { owned } from '../../support/stopping.ts';
import { buildImages, type Image } from './image.ts';
import { createLocalCluster } from './local-cluster.ts';
import { createLocalCompose } from './local-compose.ts';
import type { LocalPod } from './local-pod.ts';
import { find, type Manifest, render, renderChart } from './manifests.ts';

const SLOW = { timeout: 300_000 };
const AUTHZEN_TOKEN = 'the-token-of-an-authzen-client-in-this-test';
const TOKEN = { 'relay-token': RELAY_TOKEN };
let images: Record<string, Image>;

beforeAll(async () => {
  images = await buildImages();
});

/** Makes every login need its password, as Postgres's image does, and gives the superuser's URL. */
async function demandPasswords({ url }: Postgres, password: string): Promise<string> {
  const [{ hba_file }] = await runSql<{ hba_file: string }>(
    url,
    `alter user postgres password '${password}'; show hba_file`,
  );
  writeFileSync(hba_file, 'host all all 127.0.0.1/32 scram-sha-256\n');
  await runSql(url, 'select pg_reload_conf()');
  await eventually(() =>
    expect(runSql(Object.assign(new URL(url), { password: 'wrong' }).href, 'select')).rejects.toThrow('password'),
  );
  return Object.assign(new URL(url), { password }).href;
}

/** Tries a body check, a quota and a lookup, then revokes by SQL and sees that arrive through every proxy. */
async function expectEnforced(proxies: string[], token: string, sql: (text: string) => Promise<unknown>) {
  for (const url of proxies) {
    const create = (kind) => send(url, '/charts', { method: 'POST', token, json: { workspaceId: 'w1', kind } });
    expect((await send(url, '/charts')).status).toBe(401);
    expect((await create('pie')).reason).toBe('value_not_allowed');
    // A first lookup may time out while its connection opens.
    await eventually(async () => expect(await create('bar')).toMatchObject({ status: 201, json: { ownerId: 'u1' } }));
  }
  await sql("update doorward.users set disabled = true where id = 'u1'");
  for (const url of proxies) {
    await eventually(async () => expect((await send(url, '/charts', { token })).reason).toBe('account_disabled'));
  }
}

test('the Dockerfile passes Hadolint, and its image has the package but no development tools', SLOW, async () => {
  expect(await (await findHadolint())([repoPath('Dockerfile')])).toBe('');
  expect(images.doorward).toMatchObject({ uid: 1000, entrypoint: ['node', '/app/dist/cli/main.js'] });
  const has = (path) => existsSync(join(images.doorward.app, path));
  expect(packageJson.files.filter((path) => !has(path))).toEqual([]);
  expect(has('node_modules/typescript')).toBe(false);
});

test(
  'the services of docker-compose.yml start in order, pass their health checks and enforce the policy',
  SLOW,
  async () => {
    const { services }: Manifest = load(
      await (await findCompose())(['--profile=*', '-f', repoPath('docker-compose.yml'), 'config']),
    );
    for (const service of Object.values<Manifest>(services)) {
      if (!service.build) expect(service.image).toMatch(/:v?\d+\.\d+/);
      for (const port of service.ports ?? []) expect(port.host_ip).toBe('127.0.0.1');
    }
    const [brokerPort, controllerPort] = [await freePort(), await freePort()];
    const properties = Object.entries(services.kafka.environment).map(([name, value]) => [
      name.slice('KAFKA_'.length).toLowerCase().replaceAll('_', '.'),
      String(value).replace(
        /[\w.]+:(9092|9093)/g,
        (_, port) => `127.0.0.1:${port === '9092' ? brokerPort : controllerPort}`,
      ),
    ]);
    await owned(startKafka(Object.fromEntries(properties)));
    const postgres = await owned(startPostgres());
    const superuser = await demandPasswords(postgres, services.postgres.environment.POSTGRES_PASSWORD);
    const redis = await owned(startRedis(services.redis.command.slice(1)));
    const compose = createLocalCompose(services, images, {
      'postgres:5432': `127.0.0.1:${postgres.port}`,
      'kafka:9092': `127.0.0.1:${brokerPort}`,
      'redis:6379': `127.0.0.1:${redis.port}`,
    });
    await Promise.all(
      Object.keys(services)
        .filter((name) => !services[name].profiles)
        .map(compose.up),
    );
    // A second `docker compose up` runs these again.
    for (const name of ['migrate', 'users', 'apply']) await compose.run(name);

    const sql = (text) => outputOf(postgres.psql, ['-Xc', text, superuser]);
    await expectEnforced([await compose.url('envoy')], (await compose.run('token')).trim(), sql);
    expect((await send(await compose.url('admin'), '/')).headers['content-type']).toContain('text/html');
  },
);

test('the containers of every Kubernetes variant pass their probes and enforce the policy', SLOW, async () => {
  const postgres = await owned(startPostgres());
  const redis = await owned(startRedis());
  const issuer = await createIssuer();
  const provider = await owned(
    startEcho(({ path }) =>
      path === '/keys' ? issuer.jwks : { issuer: provider.url, jwks_uri: `${provider.url}/keys` },
    ),
  );
  const database = (user, name = 'postgres') => `postgres://${user}@127.0.0.1:${postgres.port}/${name}`;
  const cluster = createLocalCluster(images, {
    settings: {
      DOORWARD_KAFKA_BROKERS: (await sharedKafka()).brokers,
      DOORWARD_KAFKA_TOPIC: `k8s-${postgres.port}`,
      DOORWARD_ISSUER: provider.url,
    },
    secrets: {
      'doorward-owner': { 'database-url': database('authz_owner') },
      'doorward-relay': { 'database-url': database('authz_relay'), ...TOKEN },
      'doorward-admin': { 'database-url': database('authz_writer'), 'redis-url': redis.url },
      'doorward-sidecar': {
        ...TOKEN,
        'redis-url': redis.url,
        'app-database-url': database('charts_reader', 'charts'),
      },
      charts: { 'database-url': database('charts', 'charts') },
    },
  });
  const [envoy, istio, gateway] = [await render('envoy'), await render('istio'), await render('envoy-gateway')];

  // As on a hosted Postgres, the owner is no superuser.
  const owner = 'create user authz_owner createrole; grant create on database postgres to authz_owner';
  await outputOf(postgres.psql, ['-Xc', owner, postgres.url]);
  await cluster.start(envoy, 'Job', 'doorward-migrate');
  await outputOf(postgres.psql, ['-Xv', 'ON_ERROR_STOP=1', '-f', repoPath('dev/demo-users.sql'), postgres.url]);
  const apply = ['apply', repoPath('examples/charts/policy.yaml'), '--database-url', database('authz_writer')];
  await outputOf(process.execPath, [repoPath('dist/cli/main.js'), ...apply]);
  const { replicas } = find(envoy, 'Deployment', 'doorward-relay').spec;
  for (let i = 0; i < replicas; i++) await cluster.start(envoy, 'Deployment', 'doorward-relay');
  await cluster.start(envoy, 'Deployment', 'doorward-admin');
  const withEnvoy = await cluster.start(envoy, 'Deployment', 'charts');
  const withIstio = await cluster.start(istio, 'Deployment', 'charts');
  const forGateway = await cluster.start(gateway, 'Deployment', 'doorward');

  // A plain Envoy stands in for the proxies that Istio and Envoy Gateway would configure.
  const proxies = [`http://127.0.0.1:${withEnvoy.port(10000)}`];
  for (const pod of [withIstio, forGateway]) {
    const addresses = { sidecar: `127.0.0.1:${pod.port(9191)}`, backend: `127.0.0.1:${withIstio.port(8080)}` };
    proxies.push((await owned(startEnvoy({ config: 'with-bodies.yaml', ...addresses }))).url);
  }
  const token = await issuer.sign({ sub: 'u1', iss: provider.url, aud: 'charts' });
  await expectEnforced(proxies, token, (text) => outputOf(postgres.psql, ['-Xc', text, database('authz_writer')]));
});

test.each(['database', 'kafka', 'relay'])(
  "the chart's containers enforce the policy in the mode %s",
  SLOW,
  async (mode) => {
    const postgres = await owned(startPostgres());
    const issuer = await createIssuer();
    const database = (user) => ({ 'database-url': `postgres://${user}@127.0.0.1:${postgres.port}/postgres` });
    const manifests = await renderChart({
      mode,
      ...(mode !== 'database' && { kafka: { brokers: [(await sharedKafka()).brokers] } }),
      settings: {
        DOORWARD_JWKS: '/etc/doorward/keys.json',
        DOORWARD_AUDIENCE: 'charts',
        DOORWARD_FORWARD_STYLE: 'envoy',
        ...(mode !== 'database' && { DOORWARD_KAFKA_TOPIC: `chart-${postgres.port}` }),
      },
      sidecar: { listeners: { forward: 9196, authzen: 9197 } },
      files: { 'keys.json': JSON.stringify(issuer.jwks) },
    });
    const cluster = createLocalCluster(images, {
      secrets: {
        'doorward-owner': database('postgres'),
        'doorward-relay': { ...database('authz_relay'), ...TOKEN },
        'doorward-admin': database('authz_writer'),
        'doorward-sidecar': {
          ...(mode === 'relay' ? TOKEN : database('authz_sidecar')),
          'authzen-token': AUTHZEN_TOKEN,
        },
      },
    });
    await cluster.start(manifests, 'Job', 'doorward-migrate');
    await outputOf(postgres.psql, ['-Xv', 'ON_ERROR_STOP=1', '-f', repoPath('dev/demo-users.sql'), postgres.url]);
    const pods: Record<string, LocalPod> = {};
    const names = manifests.filter(({ kind }) => kind === 'Deployment').map(({ metadata }) => metadata.name);
    // The relay first, and the pool last.
    for (const name of names.sort().reverse()) pods[name] = await cluster.start(manifests, 'Deployment', name);
    const client = checkClient(`127.0.0.1:${pods.doorward.port(9191)}`);
    onTestFinished(client.close);
    const token = await issuer.sign({ sub: 'u1', aud: 'charts' });
    const reason = async () => (await client.check({ method: 'GET', path: '/charts', token })).reason;
    expect(await reason()).not.toBe('account_disabled');
    await runSql(postgres.url, "insert into doorward.users (id, disabled) values ('u1', true)");
    await eventually(async () => expect(await reason()).toBe('account_disabled'));

    const at = (port) => `http://127.0.0.1:${pods.doorward.port(port)}`;
    expect((await send(at(9196), '/charts', { token })).reason).toBe('account_disabled');
    const json = {
      subject: { type: 'user', id: 'u1' },
      action: { name: 'GET' },
      resource: { type: 'route', id: '/charts' },
    };
    const evaluate = (token) => send(at(9197), '/access/v1/evaluation', { method: 'POST', json, token });
    expect(await evaluate(AUTHZEN_TOKEN)).toMatchObject({ status: 200, json: { decision: false } });
    expect((await evaluate('another')).status).toBe(401);
  },
);

test('a native sidecar passes its startup probe with nothing remote to reach, and is not ready', SLOW, async () => {
  const nowhere = `127.0.0.1:${await freePort()}`;
  const cluster = createLocalCluster(images, {
    settings: { DOORWARD_KAFKA_BROKERS: nowhere, DOORWARD_ISSUER: `http://${nowhere}` },
    secrets: { 'doorward-sidecar': { ...TOKEN, 'redis-url': `redis://${nowhere}` } },
  });
  const manifests = await render('istio');
  const pod = find(manifests, 'Deployment', 'charts').spec.template.spec;
  const { httpGet } = pod.initContainers[0].readinessProbe;
  pod.containers = [];
  pod.initContainers[0].env.find(({ name }) => name === 'DOORWARD_RELAY_URL').value = `http://${nowhere}`;
  pod.initContainers[0].readinessProbe = undefined;
  const started = await cluster.start(manifests, 'Deployment', 'charts');
  expect((await send(`http://127.0.0.1:${started.port(httpGet.port)}`, httpGet.path)).status).toBe(503);
});
