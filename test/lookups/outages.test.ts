import { beforeAll, describe, expect, test } from 'vitest';
import { startSidecar } from '../../dev/services/doorward.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { freePort } from '../../dev/services/ports.ts';
import { startRedis } from '../../dev/services/redis.ts';
import { selfSigned } from '../support/certificate.ts';
import { eventually } from '../support/eventually.ts';
import { sharedPostgres, sharedRedis } from '../support/shared.ts';
import { owned } from '../support/stopping.ts';
import { startTcpProxy } from '../support/tcp-proxy.ts';
import { open, ROOM } from './open.ts';

const UNAVAILABLE = { reason: 'dependency_unavailable' };
let appDatabaseUrl: string;

beforeAll(async () => {
  appDatabaseUrl = await (await sharedPostgres()).createDatabase();
});

const works = ({ quota }) => eventually(async () => expect(await quota('select 0', [], 9999)).toEqual(ROOM));

describe('Redis', () => {
  test('down at the start or later: quotas refuse, resources come from the database, and both recover', async () => {
    const redis = await owned(startRedis());
    await redis.kill();
    const lookups = await open({ appDatabaseUrl, redisUrl: redis.url });
    for (let outage = 0; outage < 2; outage++) {
      expect(await lookups.quota('select 0')).toMatchObject({
        ...UNAVAILABLE,
        detail: expect.stringContaining('Redis'),
      });
      expect(await lookups.workspace('select $1::text', 'w1')).toEqual({ workspace: 'w1' });
      await redis.start();
      await works(lookups);
      await redis.kill();
    }
  });

  test('silent: quotas refuse, resources still answer, and the link is replaced', async () => {
    const { url, port } = await sharedRedis();
    const proxy = await owned(startTcpProxy(port));
    const lookups = await open({ appDatabaseUrl, redisUrl: proxy.via(url), lookupTimeout: '1500ms' });
    await works(lookups);
    proxy.silence();
    const [quota, workspace] = await Promise.all([
      lookups.quota('select 0'),
      lookups.workspace('select $1::text', 'w1'),
    ]);
    expect([quota, workspace]).toMatchObject([UNAVAILABLE, { workspace: 'w1' }]);
    await eventually(() => proxy.accepted > 1);
    proxy.resume();
    await works(lookups);
  });

  test('a command whose reply is lost is not sent again', async () => {
    const server = await sharedRedis();
    const proxy = await owned(startTcpProxy(server.port));
    const redisPrefix = `${appDatabaseUrl}:`;
    const { redis } = await open({ redisUrl: proxy.via(server.url), redisPrefix });
    const direct = (await open({ redisUrl: server.url, redisPrefix })).redis;
    await eventually(() => redis.ping());
    proxy.silence('replies');
    const lost = redis.incr('runs').catch(() => 'lost');
    await eventually(async () => (await direct.get('runs')) === '1');
    proxy.cut();
    proxy.resume();
    expect(await lost).toBe('lost');
    expect(await eventually(() => redis.get('runs'))).toBe('1');
  });

  test('with TLS, a client certificate and a password; an unknown authority is refused', async () => {
    const { cert, key } = await selfSigned();
    const port = await freePort();
    const files = ['--tls-cert-file', cert, '--tls-key-file', key, '--tls-ca-cert-file', cert];
    await owned(startRedis(['--tls-port', `${port}`, ...files, '--requirepass', 'p@ss']));
    const flags = { appDatabaseUrl, redisUrl: `rediss://:p%40ss@127.0.0.1:${port}/2`, redisCert: cert, redisKey: key };
    await works(await open({ ...flags, redisCa: cert }));
    await expect(open({ ...flags, redisKey: cert })).rejects.toThrow('--redis-key cannot be used');
    await expect(open({ ...flags, redisUrl: 'redis://127.0.0.1' })).rejects.toThrow('rediss://');
    const untrusting = await open(flags);
    expect(await untrusting.quota('select 0')).toMatchObject(UNAVAILABLE);
    expect(untrusting.logged.join()).toMatch(/self.signed/);
  });

  test('with Sentinel, holds follow a failover', async () => {
    const master = await owned(startRedis(['--repl-diskless-sync-delay', '0']));
    await owned(startRedis(['--replicaof', '127.0.0.1', `${master.port}`]));
    const lines = [
      `monitor main 127.0.0.1 ${master.port} 1`,
      'down-after-milliseconds main 1500',
      'failover-timeout main 3000',
    ];
    const direct = (await open({ redisUrl: master.url })).redis;
    await eventually(async () => (await direct.info('replication')).includes('state=online'));
    const sentinel = await owned(startRedis(['--sentinel'], lines.map((line) => `sentinel ${line}`).join('\n')));
    const lookups = await open({
      appDatabaseUrl,
      redisUrl: 'redis://main',
      redisSentinels: `127.0.0.1:${sentinel.port}`,
    });
    await works(lookups);
    expect(await lookups.quota('select 0 as held')).toEqual(ROOM);
    await eventually(async () => (await lookups.redis.wait(1, 500)) === 1);
    await sentinel.process.waitUntil(() => sentinel.process.stdout.includes('+slave'));
    await master.kill();
    await works(lookups);
    expect(await lookups.quota('select 0 as held')).toEqual([{ count: 0, heldForMs: expect.any(Number) }]);
  });

  test.each(['alone', 'behind sentinels'])(
    'down and %s, it keeps a sidecar neither from starting nor from stopping',
    async (how) => {
      const nowhere = `127.0.0.1:${await freePort()}`;
      const redis = how === 'alone' ? [`redis://${nowhere}`] : ['redis://main', '--redis-sentinels', nowhere];
      const policy = ['--policy', repoPath('examples/charts/policy.yaml'), ...(await createIssuer()).flags];
      const sidecar = await owned(
        startSidecar([...policy, '--app-database-url', `postgres://${nowhere}/app`, '--redis-url', ...redis]),
      );
      expect(await sidecar.stop()).toBe(0);
    },
  );

  test.each([
    [{ redisUrl: 'localhost:6379' }, 'must be redis://'],
    [{ redisSentinels: 'a:1' }, '--redis-sentinels needs --redis-url'],
    [{ redisUrl: 'rediss://127.0.0.1', redisCa: 'package.json' }, 'must be a PEM file'],
    [{ quotaHold: '0' }, '--quota-hold'],
  ])('the settings %j are refused', async (flags, message) => {
    await expect(open(flags)).rejects.toThrow(message);
  });
});

describe("the application's database", () => {
  test('down: lookups refuse', async () => {
    const { quota, workspace } = await open({
      appDatabaseUrl: `postgres://app:secret@127.0.0.1:${await freePort()}/app`,
    });
    const failure = { ...UNAVAILABLE, detail: expect.stringContaining('ECONNREFUSED') };
    expect([await quota('select 0'), await workspace('select $1', '1')]).toEqual([failure, failure]);
  });

  test('silent, then cut: lookups refuse, and recover', async () => {
    const proxy = await owned(startTcpProxy((await sharedPostgres()).port));
    const lookups = await open({
      appDatabaseUrl: proxy.via(appDatabaseUrl),
      appDatabasePool: '1',
      lookupTimeout: '500ms',
    });
    await works(lookups);
    proxy.silence();
    expect(await lookups.quota('select 0')).toMatchObject(UNAVAILABLE);
    proxy.cut();
    proxy.resume();
    await works(lookups);
  });
});
