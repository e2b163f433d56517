import type { LookupFailure } from '../../decision/lookups.ts';

/** A failure whose reason is known. Any other error in a lookup is `dependency_unavailable`. */
export class LookupError extends Error {
  readonly reason: LookupFailure['reason'];

  constructor(reason: LookupFailure['reason'], detail: string) {
    super(detail);
    this.reason = reason;
  }
}
