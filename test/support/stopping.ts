import { afterAll, onTestFinished } from 'vitest';

interface Stoppable {
  stop(): unknown;
}

const kept: Stoppable[] = [];
afterAll(() => Promise.all(kept.map((service) => service.stop())));

/** Stopped after the file's tests. */
export function keep<T extends Stoppable>(service: T): T {
  kept.push(service);
  return service;
}

/** Stopped after this test. */
export async function owned<T extends Stoppable>(starting: T | Promise<T>): Promise<T> {
  const service = await starting;
  onTestFinished(async () => void (await service.stop()));
  return service;
}
