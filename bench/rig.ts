import { doorward, type Server } from '../dev/services/doorward.ts';
import { createIssuer } from '../dev/services/issuer.ts';
import { startKafka } from '../dev/services/kafka.ts';
import { startPostgres } from '../dev/services/postgres.ts';
import { startRedis } from '../dev/services/redis.ts';
import { connect, PATIENT, type Queryable } from '../src/postgres/connect.ts';
import { startServingRelay, writePolicyFile } from './contenders/doorward.ts';
import { writeOpaData } from './contenders/opa.ts';
import { sign } from './traffic.ts';
import { generate, type Size } from './workload.ts';

function once<Key extends unknown[], Value>(make: (...key: Key) => Value): (...key: Key) => Value {
  const made = new Map<unknown, Value>();
  return (...key) => {
    if (!made.has(key[0])) made.set(key[0], make(...key));
    return made.get(key[0]) as Value;
  };
}

// What the measures share. Each part is made when first needed, and ends with this process.

export const issuer = await createIssuer();
export const workloadOf = once(generate);
export const callsOf = once((size: Size) => sign(workloadOf(size), issuer));
export const policyFileOf = once((size: Size) => writePolicyFile(workloadOf(size)));
export const opaDataOf = once((size: Size) => writeOpaData(workloadOf(size), issuer));
export const kafka = once(() => startKafka());
export const postgres = once(() => startPostgres({ max_wal_size: '4GB' }));
export const redis = once(() => startRedis());

export const fileFlags = (size: Size): string[] => ['--policy', policyFileOf(size), ...issuer.flags];

/** The history of a first load is not what is measured, and would take most of the time. */
export async function fillWithoutHistory<T>(db: Queryable, tables: string[], fill: () => Promise<T>): Promise<T> {
  const triggers = (verb: string): string =>
    tables.map((table) => `ALTER TABLE doorward.${table} ${verb} TRIGGER publish_insert`).join(';');
  await db.query(triggers('DISABLE'));
  const result = await fill();
  // Postgres would otherwise do the last two by itself, in the middle of a measurement.
  for (const chore of [triggers('ENABLE ALWAYS'), 'VACUUM ANALYZE', 'CHECKPOINT']) await db.query(chore);
  return result;
}

export interface Feed {
  readonly url: string;
  readonly relay: Server;
  /** For another relay. */
  readonly feedFlags: string[];
  /** For a sidecar that follows it, and reports to Redis. */
  readonly flags: string[];
  /** The same, for one that starts from the relay. */
  readonly relayFlags: string[];
}

/** A database that holds the policy of that size, with its relay. */
export const feedOf = once(async (size: Size): Promise<Feed> => {
  const url = await (await postgres()).createDatabase();
  await doorward('migrate', '--database-url', url);
  const db = await connect(url, PATIENT);
  await fillWithoutHistory(db, ['users', 'user_roles'], () =>
    doorward('apply', policyFileOf(size), '--database-url', url),
  );
  await db.close();
  const topic = ['--kafka-brokers', (await kafka()).brokers, '--kafka-topic', size];
  const feedFlags = ['--database-url', url, ...topic];
  const relay = await startServingRelay(feedFlags);
  const common = [...topic, '--redis-url', (await redis()).url, ...issuer.flags];
  return {
    url,
    relay,
    feedFlags,
    flags: ['--database-url', url, ...common],
    relayFlags: [...relay.sidecarFlags, ...common],
  };
});
