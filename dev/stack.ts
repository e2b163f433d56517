// `npm run stack`: the whole pipeline around the charts example, as local processes.
import { randomBytes } from 'node:crypto';
import { printStep, quoted, runDemo, tokenOption } from './demo.ts';
import { doorward, startDoorward, startRelay, startSidecar } from './services/doorward.ts';
import { readEnvoyConfig, startEnvoy } from './services/envoy.ts';
import { createIssuer } from './services/issuer.ts';
import { startKafka } from './services/kafka.ts';
import { repoPath } from './services/paths.ts';
import { answersOk, freePort } from './services/ports.ts';
import { type Postgres, startPostgres } from './services/postgres.ts';
import { outputOf, startProcess } from './services/process.ts';
import { startRedis } from './services/redis.ts';

/** The users are those of demo-users.sql. */
const urlFor = ({ port }: Postgres, user: string, database = 'postgres'): string =>
  `postgres://${user}@127.0.0.1:${port}/${database}`;

async function startDatabase(): Promise<Postgres> {
  const postgres = await startPostgres();
  await doorward('migrate', '--database-url', postgres.url);
  const scripts = ['sql/roles.sql', 'dev/demo-users.sql'].map((file) => `--file=${repoPath(file)}`);
  await outputOf(postgres.psql, ['--no-psqlrc', '--set=ON_ERROR_STOP=1', ...scripts, postgres.url]);
  for (const file of ['examples/charts/policy.yaml', 'dev/demo-company.yaml']) {
    await doorward('apply', repoPath(file), '--database-url', urlFor(postgres, 'authz_writer'));
  }
  return postgres;
}

async function startCharts(databaseUrl: string): Promise<string> {
  const port = await freePort();
  const env = { DATABASE_URL: databaseUrl, HOST: '127.0.0.1', PORT: `${port}` };
  const url = `http://127.0.0.1:${port}`;
  await startProcess(process.execPath, [repoPath('examples/charts/server.mjs')], { env }).waitUntil(() =>
    answersOk(`${url}/healthz`),
  );
  return url;
}

async function startAdmin(args: string[]): Promise<{ url: string; token: string }> {
  const address = `127.0.0.1:${await freePort(9193)}`;
  const token = randomBytes(24).toString('hex');
  const admin = startDoorward(['admin', '--listen', address, ...args], { env: { DOORWARD_BOOTSTRAP_TOKEN: token } });
  await admin.waitUntil(() => answersOk(`http://${address}/healthz`));
  return { url: `http://${address}`, token };
}

await runDemo(async () => {
  console.log('Starting Postgres, Kafka and Redis…');
  const [postgres, kafka, redis, issuer] = await Promise.all([
    startDatabase(),
    startKafka(),
    startRedis(),
    createIssuer(),
  ]);
  console.log('Starting the relay, two sidecars, the charts backend, the console and Envoy…');
  const feed = (user: string): string[] => ['--database-url', urlFor(postgres, user), '--kafka-brokers', kafka.brokers];
  const writer = urlFor(postgres, 'authz_writer');
  const appDatabase = urlFor(postgres, 'charts_reader', 'charts');
  const shared = [...issuer.flags, '--redis-url', redis.url, '--app-database-url', appDatabase];
  const [relay, backend, admin] = await Promise.all([
    startRelay(feed('authz_relay')),
    startCharts(urlFor(postgres, 'charts', 'charts')),
    startAdmin(['--database-url', writer, ...shared]),
  ]);
  const sidecars = await Promise.all(
    ['sidecar-1', 'sidecar-2'].map(async (name) => {
      const args = [
        ...feed('authz_sidecar'),
        ...shared,
        '--name',
        name,
        '--decision-log',
        'all',
        '--recent-denials',
        '1000',
      ];
      const onOutput = (text: string, stream: string): void => {
        if (stream === 'stdout') process.stdout.write(text.replace(/^\{/gm, `${name} {`));
      };
      return Object.assign(await startSidecar(args, { onOutput }), { name });
    }),
  );
  const envoy = await startEnvoy({
    config: 'two-sidecars.yaml',
    sidecar: sidecars.map(({ address }) => address),
    backend,
    port: await freePort(10_000),
    edit({ extAuthz }) {
      extAuthz.with_request_body = readEnvoyConfig('with-bodies.yaml').extAuthz.with_request_body;
    },
  });

  const rows = [
    ['Envoy', envoy.url],
    ['console', `${admin.url}  (bootstrap token ${admin.token})`],
    ...[...sidecars, { ...relay, name: 'relay' }].map(({ name, opsUrl, pid }) => [
      name,
      `${opsUrl}/metrics  (pid ${pid})`,
    ]),
    ['Postgres', writer],
    ['Kafka', `${kafka.brokers}  (pid ${kafka.process.pid})`],
    ['Redis', redis.url],
  ];
  console.log(`\n${rows.map(([name, where]) => `  ${name?.padEnd(10)} ${where}`).join('\n')}`);

  const u1 = await tokenOption(issuer, 'u1');
  const create = (kind: string): string =>
    `curl -si ${u1} -H content-type:application/json -d '{"workspaceId":"w1","kind":"${kind}"}' ${envoy.url}/charts`;
  const sql = (text: string): string => `${quoted(postgres.psql)} ${writer} -c "${text}"`;
  printStep('401: no token', `curl -si ${envoy.url}/charts`);
  printStep('201: u1 creates a chart', create('bar'));
  printStep('403: the free plan has no pie charts', create('pie'));
  printStep('Upgrade u1 with plain SQL', sql("update doorward.users set plan = 'pro' where id = 'u1'"));
  printStep('201: the same token, on either sidecar', create('pie'));
  printStep(
    'Take u1 out of the workspace',
    sql("delete from doorward.memberships where user_id = 'u1' and workspace = 'w1'"),
  );
  printStep('403: its charts are out of reach', `curl -si ${u1} ${envoy.url}/charts/1`);
  printStep(
    '200: the admin API says who changed what',
    `curl -si -H 'authorization: Bearer ${admin.token}' '${admin.url}/v1/history?limit=2'`,
  );
  printStep(
    'See which revision each sidecar enforces',
    `node ${quoted(repoPath('dist/cli/main.js'))} status --redis-url ${redis.url} --database-url ${writer}`,
  );
});
