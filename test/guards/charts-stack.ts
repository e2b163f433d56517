import { randomUUID } from 'node:crypto';
import { startRelay, startSidecar } from '../../dev/services/doorward.ts';
import { startEnvoy } from '../../dev/services/envoy.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { answersOk, freePort } from '../../dev/services/ports.ts';
import { startProcess } from '../../dev/services/process.ts';
import { startRedis } from '../../dev/services/redis.ts';
import { applyPolicy, migratedDatabase, runSql } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { type Sent, send } from '../support/http.ts';
import { sharedKafka, sharedPostgres } from '../support/shared.ts';
import { startTcpProxy } from '../support/tcp-proxy.ts';

/** The charts example behind one Envoy and three sidecars that follow the feed. Each part is added to `started`. */
export async function startChartsStack(started: { stop(): Promise<unknown> }[]) {
  async function own<T extends { stop(): Promise<unknown> }>(starting: T | Promise<T>) {
    const part = await starting;
    started.push(part);
    return part;
  }
  const [postgres, kafka, issuer, redis] = await Promise.all([
    sharedPostgres(),
    sharedKafka(),
    createIssuer(),
    own(startRedis()),
  ]);
  const [policy, appUrl, port] = await Promise.all([migratedDatabase(), postgres.createDatabase(), freePort()]);
  await applyPolicy(policy, repoPath('examples/charts/policy.yaml'));

  const env = { DATABASE_URL: appUrl, HOST: '127.0.0.1', PORT: `${port}` };
  const backend = await own(startProcess(process.execPath, [repoPath('examples/charts/server.mjs')], { env }));
  await backend.waitUntil(() => answersOk(`http://127.0.0.1:${port}/healthz`));

  const feed = ['--kafka-brokers', kafka.brokers, '--kafka-topic', `charts-${randomUUID()}`];
  await own(startRelay(['--database-url', policy.relayUrl, ...feed]));
  const appLink = await own(startTcpProxy(postgres.port));
  // Generous, for a busy machine, and still inside Envoy's timeout.
  const lookups = ['--redis-url', redis.url, '--app-database-url', appLink.via(appUrl), '--lookup-timeout', '3s'];
  const flags = ['--database-url', policy.sidecarUrl, ...feed, ...lookups, ...issuer.flags];
  const sidecars = await Promise.all([1, 2, 3].map(() => own(startSidecar(flags))));
  const sidecar = sidecars.map(({ address }) => address);
  const envoy = await own(startEnvoy({ config: 'with-bodies.yaml', sidecar, backend: `127.0.0.1:${port}` }));

  const tokens = new Map<string, Promise<string>>();
  return {
    redis,
    appLink,
    sidecars,
    appSql: (text: string, values?: unknown[]) => runSql(appUrl, text, values),
    /** Changes the policy by SQL, and waits until every sidecar has the change. */
    async change(sql: string) {
      const revision = await policy.commit(sql);
      for (const each of sidecars) await eventually(async () => (await each.metric('doorward_revision')) >= revision);
    },
    /** A user keeps one token throughout. */
    async as(sub: string, request: string, sent: Sent = {}) {
      const [method, path] = request.split(' ');
      if (!tokens.has(sub)) tokens.set(sub, issuer.sign({ sub }));
      return send(envoy.url, path, { method, token: await tokens.get(sub), ...sent });
    },
  };
}
