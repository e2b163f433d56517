/** How far two readings of the database's clock may disagree before it counts. */
const TOLERANCE_MS = 1000;

let suspendedMs = 0;
let wallOffset = Date.now() - performance.now();

/**
 * Milliseconds that never go back. The monotonic clock stands still while a machine is suspended, so forward jumps of
 * the wall clock are added: at worst, a clock that was set forward costs one visit to Postgres.
 */
export function localTime(): number {
  const monotonic = performance.now();
  const jump = Date.now() - monotonic - wallOffset;
  if (Math.abs(jump) > TOLERANCE_MS) {
    wallOffset += jump;
    suspendedMs += Math.max(jump, 0);
  }
  return monotonic + suspendedMs;
}

/** When a policy was last known to be current, in a form that outlasts the process. */
export interface SavedFreshness {
  wallTime: number;
  databaseTime: number;
}

/**
 * Knows when the policy was last current. Records are stamped by the database's clock, and each visit to Postgres ties
 * that clock to the local one. So a heartbeat counts from when it was made, however late or often it is read, and no
 * two machines have to agree on the time.
 */
export class Freshness {
  #visit = { localTime: 0, databaseTime: 0 };
  #currentAt = Number.NEGATIVE_INFINITY;

  stalenessMs(): number {
    return localTime() - this.#currentAt;
  }

  /** Postgres, asked at `askedAt`, answered at `databaseTime` with a head that the policy has reached. */
  confirm(askedAt: number, databaseTime: number): void {
    this.#visit = { localTime: askedAt, databaseTime };
    this.#currentAt = Math.max(this.#currentAt, askedAt);
  }

  /** Such a record can say nothing that Postgres has not said since, and may be from a history that was abandoned. */
  predatesVisit(databaseTime: number): boolean {
    return databaseTime < this.#visit.databaseTime - TOLERANCE_MS;
  }

  /** Counts a heartbeat for the policy's own position. Returns its age, or nothing if it claims to be from the future. */
  hear(databaseTime: number): number | undefined {
    const now = localTime();
    const madeAt = this.#visit.localTime + databaseTime - this.#visit.databaseTime;
    if (madeAt > now + TOLERANCE_MS) return undefined;
    this.#currentAt = Math.max(this.#currentAt, Math.min(madeAt, now));
    return Math.max(now - madeAt, 0);
  }

  save(): SavedFreshness {
    return {
      wallTime: Date.now() - this.stalenessMs(),
      databaseTime: this.#visit.databaseTime + this.#currentAt - this.#visit.localTime,
    };
  }

  restore({ wallTime, databaseTime }: SavedFreshness): void {
    const age = Date.now() - wallTime;
    // A file from the future has an unknown age, which must not pass for a small one.
    this.confirm(localTime() - (age < -TOLERANCE_MS ? Date.now() : Math.max(age, 0)), databaseTime);
  }
}
