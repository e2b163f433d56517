import { type Claim, type Holds, MAX_COUNT_AGE_MS } from './holds.ts';

interface Held {
  readonly mark: number;
  /** When each hold ends, earliest first. */
  readonly ends: number[];
}

/** Holds that this process alone sees, for a sidecar with no Redis. It follows the script in shared-holds.ts. */
export function localHolds(holdMs: number, clock: () => number = () => performance.now()): Holds {
  // In the order of their last hold, so the ones to forget are at the front.
  const held = new Map<string, Held>();

  function used({ key, count, countedAt }: Claim): number {
    const { mark = 0, ends = [] } = held.get(key) ?? {};
    return Math.min(Math.max(count, mark), count + ends.length - firstFrom(ends, countedAt));
  }

  function wait(claim: Claim, now: number): number {
    if (claim.count >= claim.limit || used(claim) < claim.limit) return 0;
    return Math.max(1, Math.ceil((held.get(claim.key)?.ends.at(claim.count - claim.limit) ?? now) - now));
  }

  function reserve(key: string, mark: number, now: number): void {
    const ends = held.get(key)?.ends ?? [];
    ends.splice(0, firstFrom(ends, now - MAX_COUNT_AGE_MS));
    ends.push(now + holdMs);
    held.delete(key);
    held.set(key, { mark, ends });
  }

  function forgetBefore(time: number): void {
    for (const [key, { ends }] of held) {
      if ((ends.at(-1) ?? 0) >= time) return;
      held.delete(key);
    }
  }

  return {
    now: async () => clock(),
    async claim(claims, intent) {
      const now = clock();
      if (claims.some(({ countedAt }) => now - countedAt > MAX_COUNT_AGE_MS)) throw new Error('the count is too old');
      forgetBefore(now - MAX_COUNT_AGE_MS);
      const waits = claims.map((claim) => wait(claim, now));
      if (intent === 'reserve' && claims.every((claim) => used(claim) < claim.limit)) {
        const marks = new Map(claims.map((claim) => [claim.key, used(claim) + 1]));
        for (const [key, mark] of marks) reserve(key, mark, now);
      }
      return waits;
    },
  };
}

/** The index of the first time that is not before `from`. */
function firstFrom(times: readonly number[], from: number): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((times[middle] ?? from) < from) low = middle + 1;
    else high = middle;
  }
  return low;
}
