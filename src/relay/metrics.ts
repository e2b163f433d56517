import { Counter, Gauge, type Registry } from 'prom-client';

export interface RelayMetrics {
  active: Gauge;
  revision: Gauge;
  records: Counter<'type'>;
  errors: Counter;
  pruned: Counter;
}

export function relayMetrics(registry: Registry): RelayMetrics {
  const registers = [registry];
  const metrics = {
    active: new Gauge({ name: 'doorward_relay_active', help: '1 on the relay that is publishing.', registers }),
    revision: new Gauge({
      name: 'doorward_relay_revision',
      help: 'The last revision that this relay published.',
      registers,
    }),
    records: new Counter({
      name: 'doorward_relay_records_total',
      help: 'Records that Kafka has acknowledged.',
      labelNames: ['type'],
      registers,
    }),
    errors: new Counter({ name: 'doorward_relay_errors_total', help: 'Failures of Postgres or Kafka.', registers }),
    pruned: new Counter({ name: 'doorward_relay_pruned_total', help: 'Revisions deleted from the outbox.', registers }),
  };
  for (const type of ['change', 'heartbeat', 'reload']) metrics.records.inc({ type }, 0);
  return metrics;
}
