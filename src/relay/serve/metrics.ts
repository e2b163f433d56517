import { type Counter, Gauge, type Registry } from 'prom-client';
import { countersIn } from '../../feed/metrics.ts';
import { STATUS_OF } from '../../feed/relay-protocol.ts';

export interface ServeMetrics {
  requests: Counter<'result'>;
  snapshots: Counter<'result'>;
  downloads: Gauge;
}

export function serveMetrics(registry: Registry): ServeMetrics {
  const registers = [registry];
  const byResult = countersIn(registry);
  return {
    requests: byResult('doorward_relay_requests_total', 'Requests of sidecars, by what became of them.', [
      'ok',
      'cut',
      ...Object.keys(STATUS_OF),
    ]),
    snapshots: byResult('doorward_relay_snapshots_total', 'Snapshots built from Postgres.', ['ok', 'failed']),
    downloads: new Gauge({ name: 'doorward_relay_downloads', help: 'Snapshots being sent now.', registers }),
  };
}
