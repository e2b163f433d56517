import { setTimeout } from 'node:timers/promises';

/** Waits, and ends early without an error once `signal` aborts. */
export const pause = (milliseconds: number, signal: AbortSignal): Promise<void> =>
  setTimeout(milliseconds, undefined, { signal }).catch(() => {});

/** Doubles with each attempt from `first` up to `most`, less a random part of up to half, which spreads a fleet out. */
export const backOff = (attempt: number, first: number, most: number): number =>
  Math.min(most, first * 2 ** attempt) * (1 - Math.random() / 2);
