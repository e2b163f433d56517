import { Registry } from 'prom-client';
import { startFileSource } from '../../feed/file/file-source.ts';
import { startSidecar } from '../../sidecar/sidecar.ts';
import { defineCommand } from '../command.ts';
import { required, text } from '../setting.ts';
import { identitySettings, startIdentity } from '../settings/identity.ts';
import { createLog, logSettings } from '../settings/log.ts';
import { lookupSettings, startLookups } from '../settings/lookups.ts';
import { openRedis, redisSettings } from '../settings/redis.ts';
import { checkSidecarSettings, sidecarSettings } from '../settings/sidecar.ts';
import { stopSignal } from '../stop-signal.ts';

export default defineCommand({
  summary: "Answers Envoy's checks.",
  settings: {
    policy: required(text('FILE'), 'A policy file, reloaded when it changes.'),
    ...identitySettings,
    ...sidecarSettings,
    ...redisSettings,
    ...lookupSettings,
    ...logSettings,
  },
  async run(values) {
    checkSidecarSettings(values);
    const log = createLog(values);
    const registry = new Registry();
    const identity = await startIdentity(values, log, registry);
    const source = await startFileSource(values.policy, log, registry);
    const redis = await openRedis(values, log);
    const lookups = await startLookups(values, redis, log, registry);
    const stopping = stopSignal();
    const sidecar = await startSidecar(values, { source, identity, lookups, log, registry });

    await stopping;
    await sidecar.drain();
    identity.stop();
    await Promise.all([source.stop(), lookups.stop()]);
    redis?.disconnect();
    return 0;
  },
});
