import { Counter, Gauge, type Registry } from 'prom-client';

const RECORD_RESULTS = [
  'applied',
  'part',
  'heartbeat',
  'duplicate',
  'gap',
  'foreign',
  'reload',
  'unreadable',
  'unsigned',
] as const;
export type RecordResult = (typeof RECORD_RESULTS)[number];

export interface FeedMetrics {
  silent: Gauge;
  withoutKafka: Gauge;
  records: Counter<'result'>;
  catchUps: Counter<'result'>;
  snapshots: Counter<'result'>;
  saves: Counter<'result'>;
  kafkaErrors: Counter;
  listenErrors: Counter;
}

/** Makes counters with the label `result`. */
export const countersIn =
  (registry: Registry) =>
  (name: string, help: string, results: readonly string[]): Counter<'result'> => {
    const counter = new Counter({ name, help, labelNames: ['result'], registers: [registry] });
    // A series that first appears at 1 shows no increase, and would raise no alert.
    for (const result of results) counter.inc({ result }, 0);
    return counter;
  };

export function feedMetrics(registry: Registry): FeedMetrics {
  const registers = [registry];
  const byResult = countersIn(registry);
  return {
    silent: new Gauge({
      name: 'doorward_feed_silent',
      help: '1 while no fresh heartbeat arrives.',
      registers,
    }),
    withoutKafka: new Gauge({
      name: 'doorward_feed_without_kafka',
      help: '1 on a sidecar that listens to Postgres, and so needs no relay.',
      registers,
    }),
    records: byResult('doorward_feed_records_total', 'Records of the feed, by what became of them.', RECORD_RESULTS),
    catchUps: byResult('doorward_feed_catch_ups_total', 'Checks of the position against Postgres or a relay.', [
      'ok',
      'reload',
      'failed',
    ]),
    snapshots: byResult('doorward_feed_snapshots_total', 'Snapshots loaded from Postgres or a relay.', [
      'ok',
      'failed',
    ]),
    saves: byResult('doorward_feed_saves_total', 'Writes to the state directory.', ['ok', 'failed']),
    kafkaErrors: new Counter({
      name: 'doorward_feed_kafka_errors_total',
      help: 'Failed connections to Kafka.',
      registers,
    }),
    listenErrors: new Counter({
      name: 'doorward_feed_listen_errors_total',
      help: 'Without Kafka: failures to listen to Postgres, or to prune its outbox.',
      registers,
    }),
  };
}
