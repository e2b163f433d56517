import type { DenyReason } from '../reasons.ts';

/** Thrown by the readers in this folder, and turned into a refusal before it leaves it. */
export class Unreadable extends Error {
  readonly reason: DenyReason;

  constructor(reason: DenyReason, detail: string) {
    super(detail);
    this.reason = reason;
  }
}

export const malformed = (detail: string): Unreadable => new Unreadable('bad_request', detail);
