import type { Child } from './process.ts';

/** A server that can crash and come back on the same ports, with the same data. */
export interface Service {
  /** The current process; `start` replaces it. */
  readonly process: Child;
  kill(): Promise<void>;
  start(): Promise<void>;
  stop(): Promise<void>;
}

/** Launches a server, waits until it is ready, and gives `details` with the controls of a service. */
export async function startService<Details extends object>(
  details: Details,
  launch: () => Child,
  ready: (child: Child) => boolean | Promise<boolean>,
): Promise<Details & Service> {
  let child = launch();
  await child.waitUntil(() => ready(child));
  return {
    ...details,
    get process() {
      return child;
    },
    kill: () => child.kill(),
    async start() {
      if (!child.running) child = launch();
      await child.waitUntil(() => ready(child));
    },
    // The data is thrown away, and a clean shutdown takes Kafka seconds and makes Postgres wait for its clients.
    stop: () => child.kill(),
  };
}
