import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { REASONS, type Reason } from '../decision/reasons.ts';
import type { PolicySource } from '../policy/source.ts';

export interface Observed {
  readonly source: PolicySource;
  readonly shadow: boolean;
  isReady(): boolean;
  pending(): number;
  droppedLines(): number;
}

/** Timing every check would cost more than deciding it, so the histogram gets one in this many. */
const TIMED_ONE_IN = 16;

export class SidecarMetrics {
  /** Plain numbers, read at a scrape: prom-client builds a key from the labels on every increment. */
  readonly #counts = new Map(Object.keys(REASONS).map((reason) => [reason, { value: 0 }]));
  readonly #durations: Histogram;
  #checks = 0;

  constructor(registry: Registry, observed: Observed) {
    const { source } = observed;
    const registers = [registry];
    const counts = this.#counts;
    const gauge = (name: string, help: string, read: () => number): void => {
      const metric: Gauge = new Gauge({ name, help, registers, collect: () => metric.set(read()) });
    };
    const counter = (name: string, help: string, read: () => number): void => {
      const collect = (): void => {
        metric.reset();
        metric.inc(read());
      };
      const metric: Counter = new Counter({ name, help, registers, collect });
    };

    new Counter({
      name: 'doorward_decisions_total',
      help: 'Checks answered, by reason. In shadow mode, the reason that would have applied.',
      labelNames: ['reason'],
      registers,
      collect() {
        this.reset();
        for (const [reason, { value }] of counts) this.inc({ reason }, value);
      },
    });
    this.#durations = new Histogram({
      name: 'doorward_check_seconds',
      help: `Time from a check's arrival to its answer, for one check in ${TIMED_ONE_IN}.`,
      buckets: [0.00005, 0.0001, 0.00025, 0.001, 0.005, 0.025, 0.1, 0.2, 1],
      registers,
    });
    gauge('doorward_ready', '1 once there are keys and a whole policy.', () => Number(observed.isReady()));
    gauge('doorward_shadow', '1 if every request is allowed, and denials only logged.', () => Number(observed.shadow));
    gauge('doorward_revision', 'The revision being enforced.', () => source.policy?.position.revision ?? 0);
    gauge(
      'doorward_staleness_seconds',
      'Time since the policy was known to be current.',
      () => source.stalenessMs() / 1000,
    );
    gauge(
      'doorward_policy_problems',
      'Rows of the policy that cannot be read.',
      () => source.policy?.problems.size ?? 0,
    );
    gauge('doorward_pending_checks', 'Checks that wait for a token, a lookup or a revision.', observed.pending);
    counter('doorward_decision_log_dropped_total', 'Lines lost to a slow reader.', observed.droppedLines);
    // prom-client's default metrics would wake an idle process a hundred times a second.
    gauge('process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss());
    counter('process_cpu_seconds_total', 'User and system CPU time.', () => {
      const { user, system } = process.cpuUsage();
      return (user + system) / 1e6;
    });
  }

  /** The time at which this check starts, if it is one of those timed. */
  start(): number | undefined {
    return this.#checks++ % TIMED_ONE_IN === 0 ? performance.now() : undefined;
  }

  finish(reason: Reason, startedAt: number | undefined): void {
    (this.#counts.get(reason) as { value: number }).value++;
    if (startedAt !== undefined) this.#durations.observe((performance.now() - startedAt) / 1000);
  }
}
