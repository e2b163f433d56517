// One Postgres, Kafka and Redis for the whole run. Other test files use them at the same time, so take a database, a topic
// or keys of your own, and start a service of your own (dev/services) to kill or flush it.
import { inject } from 'vitest';
import type { KafkaBroker } from '../../dev/services/kafka.ts';
import { createDatabase, type PostgresServer } from '../../dev/services/postgres.ts';
import type { RedisServer } from '../../dev/services/redis.ts';
import type { SharedName } from './global-setup.ts';

async function ask<T>(name: SharedName): Promise<T> {
  const response = await fetch(`${inject('sharedServices')}/${name}`, { headers: { connection: 'close' } });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as T;
}

export async function sharedPostgres(): Promise<PostgresServer> {
  const server = await ask<PostgresServer>('postgres');
  return { ...server, createDatabase: () => createDatabase(server.url) };
}

export const sharedKafka = (): Promise<KafkaBroker> => ask('kafka');

export const sharedRedis = (): Promise<RedisServer> => ask('redis');
