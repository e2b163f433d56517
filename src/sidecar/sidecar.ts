import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { DecisionContext } from '../decision/context.ts';
import { type Lookups, withoutReserving } from '../decision/lookups.ts';
import type { DecisionSettings } from '../decision/settings.ts';
import type { Address } from '../http/listen.ts';
import { startOpsServer } from '../http/ops-server.ts';
import type { Identity } from '../identity/identity.ts';
import type { PolicySource } from '../policy/source.ts';
import { certificateOf, type TlsValues } from '../settings/tls.ts';
import { Admission, type AdmissionSettings } from './admission.ts';
import { Approvals } from './approvals.ts';
import { authorizationService } from './authorization.ts';
import { Checkpoint } from './checkpoint.ts';
import { DecisionLog, type DecisionLogSettings } from './decision-log.ts';
import type { DenialStream } from './denial-stream.ts';
import { type DenialSettings, Denials } from './denials.ts';
import { type GrpcSettings, startGrpcServer } from './grpc-server.ts';
import { healthService } from './health.ts';
import { type HttpDoorSettings, startHttpDoors } from './http-doors.ts';
import { SidecarMetrics } from './metrics.ts';
import { reportProblems } from './report-problems.ts';
import { ServiceReporter } from './report-services.ts';
import { ResourceMetadata } from './resource-metadata.ts';
import { startTracer } from './tracing/start-tracer.ts';

export interface SidecarSettings
  extends DecisionSettings,
    GrpcSettings,
    HttpDoorSettings,
    TlsValues,
    AdmissionSettings,
    DenialSettings,
    DecisionLogSettings {
  readonly corsOrigins: readonly string[] | undefined;
  readonly opsListen: Address;
  readonly shadow: boolean;
  readonly maxStaleness: number | undefined;
  readonly drainDelay: number;
}

export interface SidecarParts {
  readonly source: PolicySource;
  readonly identity: Identity;
  readonly lookups: Lookups;
  readonly denialStream: DenialStream | undefined;
  readonly log: Logger;
  readonly registry: Registry;
}

/** Opens the listeners. Until there are keys and a whole policy, they answer `not_ready`. */
export async function startSidecar(
  settings: SidecarSettings,
  parts: SidecarParts,
): Promise<{ drain(): Promise<void> }> {
  const { source, identity, lookups, denialStream, log, registry } = parts;
  const { shadow, maxStaleness } = settings;
  const context: DecisionContext = {
    policy: () => (identity.ready ? source.policy : undefined),
    settings,
    authenticate: identity.authenticate,
    lookups: shadow ? withoutReserving(lookups) : lookups,
    now: Date.now,
    isStale: () => maxStaleness !== undefined && source.stalenessMs() > maxStaleness,
  };

  let draining = false;
  const notReady = (): string | undefined => {
    if (draining) return 'stopping';
    if (source.policy === undefined) return `waiting for the policy${source.trouble ? `: ${source.trouble}` : ''}`;
    return identity.ready ? undefined : 'waiting for signing keys';
  };

  const admission = new Admission(source, settings);
  const certificate = certificateOf(settings, log);
  const approvals = new Approvals(settings);
  const issuers = (): string[] => identity.issuers();
  // In shadow mode every request must reach the backend.
  const resourceMetadata =
    settings.resourceMetadata && !shadow ? new ResourceMetadata(settings.resourceMetadata, issuers) : undefined;
  const denials = new Denials(settings);
  const decisionLog = new DecisionLog(settings);
  const metrics = new SidecarMetrics(registry, {
    source,
    shadow,
    isReady: () => notReady() === undefined,
    pending: () => admission.pending,
    droppedLines: () => decisionLog.dropped,
  });
  reportProblems(source, log);
  const services = new ServiceReporter(source, settings.service, log);
  const tracer = await startTracer(log);
  const checkpoint = new Checkpoint({ context, admission, services, decisionLog, denialStream, metrics, tracer, log });
  const doorParts = { checkpoint, approvals, denials, resourceMetadata, shadow };

  const closing = new AbortController();
  const checks = await startGrpcServer(
    [
      authorizationService(doorParts),
      // A stale sidecar tells Envoy to prefer another, but stays ready: its pod can still serve public routes.
      healthService(() => notReady() === undefined && !context.isStale?.(), closing.signal),
    ],
    settings,
    certificate,
  );
  const doors = await startHttpDoors(settings, { ...doorParts, context, admission, cors: settings, log }, certificate);
  const ops = await startOpsServer(settings.opsListen, registry, notReady, () => source.trouble);
  const addresses = Object.fromEntries(Array.from(doors, ([setting, { address }]) => [setting, address]));
  log.info({ listen: checks.address, opsListen: ops.address, ...addresses }, 'listening');

  const warn = (): void => log.warn('SHADOW MODE: every request is allowed; denials are only logged');
  if (shadow) warn();
  const reminder = shadow ? setInterval(warn, 60_000) : undefined;

  return {
    async drain() {
      draining = true;
      log.info('draining');
      clearInterval(reminder);
      await sleep(settings.drainDelay);
      closing.abort();
      await Promise.all([checks, ...doors.values()].map((listener) => listener.stop()));
      await Promise.all([decisionLog.close(), tracer?.stop(), ops.stop()]);
    },
  };
}
