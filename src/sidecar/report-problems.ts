import type { Logger } from 'pino';
import type { PolicySource } from '../policy/source.ts';

const MAX_REPORTED = 100;

/** Logs each unreadable row once, when it first appears. The metric counts those past the first hundred. */
export function reportProblems(source: PolicySource, log: Logger): void {
  let reported = new Map<string, string>();
  const report = (): void => {
    const current = new Map<string, string>();
    for (const [row, cause] of source.policy?.problems ?? []) {
      if (reported.get(row) !== cause)
        log.error({ row, cause }, 'a row of the policy cannot be read, and opens nothing');
      if (current.set(row, cause).size === MAX_REPORTED) break;
    }
    reported = current;
  };
  report();
  source.onRevision(report);
}
