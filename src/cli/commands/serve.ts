import { Registry } from 'prom-client';
import { startFileSource } from '../../file-source/file-source.ts';
import { identitySettings, startIdentity } from '../../identity/settings.ts';
import { keepHeapSmall } from '../../policy/heap.ts';
import { optional, text } from '../../settings/setting.ts';
import { UsageError } from '../../settings/usage-error.ts';
import { DenialStream } from '../../sidecar/denial-stream.ts';
import { startSidecar } from '../../sidecar/sidecar.ts';
import { defineCommand } from '../command.ts';
import { feedSettings, startFeedSource } from '../settings/feed.ts';
import { fleetSettings, startFleetReport } from '../settings/fleet.ts';
import { createLog, logSettings } from '../settings/log.ts';
import { lookupSettings, startLookups } from '../settings/lookups.ts';
import { openRedis, redisSettings } from '../settings/redis.ts';
import { checkSidecarSettings, sidecarSettings } from '../settings/sidecar.ts';
import { stopSignal } from '../stop-signal.ts';

export default defineCommand({
  summary: "Answers Envoy's checks.",
  settings: {
    policy: optional(text('FILE'), 'A policy file, reloaded when it changes. It needs no other service.'),
    ...feedSettings,
    ...identitySettings,
    ...sidecarSettings,
    ...redisSettings,
    ...fleetSettings,
    ...lookupSettings,
    ...logSettings,
  },
  async run(values) {
    const { policy: file, databaseUrl, relayUrl, kafkaBrokers, stateDir, maxStaleness } = values;
    if ((file === undefined) === !(databaseUrl || relayUrl || kafkaBrokers)) {
      throw new UsageError('give one source of the policy: --policy, --database-url or --relay-url');
    }
    if (file !== undefined && stateDir) throw new UsageError('--state-dir is of no use with --policy');
    if (values.recentDenials && !values.redisUrl) throw new UsageError('--recent-denials needs --redis-url');
    checkSidecarSettings(values);

    keepHeapSmall();
    const log = createLog(values);
    const registry = new Registry();
    const identity = await startIdentity(values, log, registry);
    const source = await (file ? startFileSource(file, log, registry) : startFeedSource(values, log, registry));
    identity.follow(source);
    const redis = await openRedis(values, log);
    const lookups = await startLookups(values, redis, log, registry);
    // A file's revisions are not the database's, so such a sidecar would hold up every wait for the fleet.
    const fleet = file ? undefined : startFleetReport({ values, redis, source, maxStalenessMs: maxStaleness, log });
    const { recentDenials: kept, service } = values;
    const denialStream = redis && kept ? new DenialStream(redis, kept, service, registry) : undefined;
    const stopping = stopSignal();
    const sidecar = await startSidecar(values, { source, identity, lookups, denialStream, log, registry }).catch(
      async (error) => {
        await fleet?.stop();
        throw error;
      },
    );

    await stopping;
    await sidecar.drain();
    await fleet?.stop();
    identity.stop();
    await Promise.all([source.stop(), lookups.stop()]);
    redis?.disconnect();
    return 0;
  },
});
