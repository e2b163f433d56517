// Runs once in vitest's own process. It starts a shared service when the first test file asks for it (see shared.ts),
// so a run of tests that need none starts none.
import { createServer } from 'node:http';
import type { TestProject } from 'vitest/node';
import { startKafka } from '../../dev/services/kafka.ts';
import { startPostgres } from '../../dev/services/postgres.ts';
import { startRedis } from '../../dev/services/redis.ts';
import type { Service } from '../../dev/services/service.ts';
import { listen } from '../../src/http/listen.ts';

declare module 'vitest' {
  interface ProvidedContext {
    sharedServices: string;
  }
}

const starters = { postgres: startPostgres, kafka: startKafka, redis: startRedis };

export type SharedName = keyof typeof starters;

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const started: Partial<Record<SharedName, Promise<Service>>> = {};
  const server = createServer((request, response) => {
    const name = request.url?.slice(1) as SharedName;
    if (!Object.hasOwn(starters, name)) return void response.writeHead(404).end();
    started[name] ??= starters[name]();
    started[name].then(
      (service) => response.end(JSON.stringify({ ...service, process: undefined })),
      (error: Error) => response.writeHead(500).end(error.message),
    );
  });
  const listener = await listen(server, { host: '127.0.0.1', port: 0 });
  project.provide('sharedServices', `http://${listener.address}`);
  return async () => {
    await Promise.allSettled([
      listener.stop(),
      ...Object.values(started).map(async (service) => (await service).stop()),
    ]);
  };
}
