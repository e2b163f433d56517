import { type Decision, deny } from '../decision/decision.ts';
import type { Refusal } from '../decision/reasons.ts';
import type { AccessRequest } from '../decision/request.ts';
import type { PolicySource } from '../policy/source.ts';
import { RevisionWaiters } from './revision-waiters.ts';

/** In a call that asks several questions, these headers count for each, whoever it is about. */
export const CALL_HEADERS: readonly string[] = ['x-doorward-min-revision', 'x-request-id'];

export interface AdmissionSettings {
  readonly maxPending: number;
  readonly minRevisionWait: number;
}

export type Decide = (request: AccessRequest) => Decision | Promise<Decision>;

/** A waiting check keeps its whole message alive. */
const MAX_PENDING_BYTES = 64 * 1024 * 1024;
/** Anyone can name a revision that never comes, so such requests get only a share of the room. */
const WAITER_SHARE = 1 / 8;

const OVERLOADED: Refusal = { reason: 'overloaded', retryAfterSeconds: 1 };
const PENDING: Refusal = { reason: 'revision_pending', retryAfterSeconds: 1 };
const BAD_REVISION: Refusal = { reason: 'bad_request', detail: 'x-doorward-min-revision must be a whole number' };

/** What comes before a decision: room to wait in, and the revision that the request asks for. */
export class Admission {
  readonly #source: PolicySource;
  readonly #maxPending: number;
  readonly #waiters: RevisionWaiters;
  #pending = 0;
  #pendingBytes = 0;

  constructor(source: PolicySource, { maxPending, minRevisionWait }: AdmissionSettings) {
    this.#source = source;
    this.#maxPending = maxPending;
    this.#waiters = new RevisionWaiters(source, Math.ceil(maxPending * WAITER_SHARE), minRevisionWait);
  }

  /** Checks that wait for a token, a lookup or a revision. */
  get pending(): number {
    return this.#pending;
  }

  admit(request: AccessRequest, bytes: number, decide: Decide): Decision | Promise<Decision> {
    if (this.#pending >= this.#maxPending || this.#pendingBytes >= MAX_PENDING_BYTES) return this.#refuse(OVERLOADED);
    const decision = this.#atRevision(request, bytes, decide);
    if (!(decision instanceof Promise)) return decision;
    this.#pending++;
    this.#pendingBytes += bytes;
    return decision.finally(() => {
      this.#pending--;
      this.#pendingBytes -= bytes;
    });
  }

  #atRevision(request: AccessRequest, bytes: number, decide: Decide): Decision | Promise<Decision> {
    const asked = request.header('x-doorward-min-revision');
    const current = this.#source.policy?.position.revision;
    if (asked === undefined || current === undefined) return decide(request);
    if (!/^\d{1,15}$/.test(asked)) return this.#refuse(BAD_REVISION);
    if (current >= Number(asked)) return decide(request);
    const hasRoom = this.#pendingBytes + bytes <= MAX_PENDING_BYTES * WAITER_SHARE;
    const arrival = hasRoom ? this.#waiters.wait(Number(asked)) : undefined;
    return arrival?.then((arrived) => (arrived ? decide(request) : this.#refuse(PENDING))) ?? this.#refuse(PENDING);
  }

  #refuse(refusal: Refusal): Decision {
    return deny(refusal, this.#source.policy?.position);
  }
}
