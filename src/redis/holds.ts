/**
 * Holds close the race between counting rows and creating one. Each allowed create leaves a hold, which outlasts it.
 * The rows that exist or are about to can then be no more than either of these:
 *
 * - the mark, which each allowed create raises by one, or the count if that is higher. Creates made one after another
 *   are not counted twice, but a rejected create or a deleted row stays in it.
 * - the count plus the holds that were live when the counting began. It forgets rejections and deletes, and it is right
 *   however late the count is used, but it counts a finished create twice.
 *
 * A create is allowed if the lower of the two is below the limit, and that plus one is the new mark.
 */
export interface Holds {
  /** The store's own clock, in milliseconds. Read it before counting. */
  now(): Promise<number>;
  /**
   * In one atomic step. For each claim: 0 if it has room or its count alone is at the limit, else the milliseconds until
   * enough holds have ended. With `reserve`, and room in all, each distinct key gains one hold.
   */
  claim(claims: readonly Claim[], intent: 'reserve' | 'look'): Promise<number[]>;
}

export interface Claim {
  /** Names the rows that are counted. The limit is no part of it, so that two plans share one mark. */
  readonly key: string;
  readonly count: number;
  readonly countedAt: number;
  readonly limit: number;
}

/** A hold is remembered this long after its end, so an older count cannot be judged and is an error. */
export const MAX_COUNT_AGE_MS = 10_000;
