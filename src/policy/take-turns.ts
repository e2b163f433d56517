import { setImmediate } from 'node:timers/promises';

const SHORTEST_TURN_MS = 0.25;
const LONGEST_TURN_MS = 2;

let turnEnds = 0;

/**
 * Called between the small steps of long work, so that checks are answered meanwhile. One check needs several rounds of
 * the event loop, so turns are short. They grow with the time that checks take, or a busy sidecar would never finish.
 */
export async function takeTurns(): Promise<void> {
  const pausedAt = performance.now();
  if (pausedAt < turnEnds) return;
  await setImmediate();
  const now = performance.now();
  turnEnds = now + Math.min(LONGEST_TURN_MS, Math.max(SHORTEST_TURN_MS, (now - pausedAt) / 2));
}
