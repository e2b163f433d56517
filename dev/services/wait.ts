import { setTimeout as sleep } from 'node:timers/promises';

/** Calls `probe` until it neither throws nor gives `false`, and returns its result. On a timeout, throws its last error. */
export async function eventually<T>(
  probe: () => T | Promise<T>,
  { timeout = 30_000, interval = 50 }: { timeout?: number; interval?: number } = {},
): Promise<T> {
  const deadline = Date.now() + timeout;
  for (;;) {
    try {
      const result = await probe();
      if (result === false) throw new Error(`still false after ${timeout} ms: ${probe}`);
      return result;
    } catch (error) {
      if (Date.now() >= deadline) throw error;
    }
    await sleep(interval);
  }
}
