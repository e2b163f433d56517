import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { PolicySource } from '../policy/source.ts';
import { Follower } from './follower.ts';
import type { KafkaOptions } from './kafka.ts';
import { feedMetrics } from './metrics.ts';
import { readTopic } from './read-topic.ts';
import { StateDirectory } from './state-directory.ts';
import { visitPostgres } from './visit.ts';

export interface FeedOptions {
  databaseUrl: string;
  kafka: KafkaOptions;
  catchUpIntervalMs: number;
  stateDir?: string | undefined;
}

/** Starts following the change feed. It returns at once, and has a policy as soon as Postgres or the disk gives one. */
export function followFeed(options: FeedOptions, log: Logger, registry: Registry): PolicySource {
  const { databaseUrl, kafka, catchUpIntervalMs, stateDir } = options;
  const stopping = new AbortController();
  const { signal } = stopping;
  const metrics = feedMetrics(registry);
  const visit = (): ReturnType<typeof visitPostgres> => visitPostgres(databaseUrl, signal);
  const follower = new Follower({ visit, catchUpIntervalMs, log, metrics }, signal);
  const state = stateDir === undefined ? undefined : new StateDirectory(stateDir, databaseName(databaseUrl), log);

  void Promise.resolve(state?.restore(follower)).then(() => follower.run());
  void readTopic(
    kafka,
    { receive: (value) => follower.receive(value), onFailure: () => metrics.kafkaErrors.inc() },
    log,
    signal,
  );
  const saving = state?.keep(follower, metrics, signal);

  return {
    get policy() {
      return follower.policy;
    },
    stalenessMs: () => follower.freshness.stalenessMs(),
    onRevision: (listener) => follower.onRevision(listener),
    async stop() {
      stopping.abort();
      await saving;
    },
  };
}

/** The server and database that a URL names, with no password and none of the options that may change between starts. */
function databaseName(url: string): string {
  const [address = '', query] = url.split('?');
  const parameters = new URLSearchParams(query);
  const named = ['host', 'port'].flatMap((name) => parameters.getAll(name));
  return [address.replace(/^[^/]*\/\/(.*@)?/, ''), ...named].join(' ');
}
