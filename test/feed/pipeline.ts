// A database and a topic of a test's own, with the means to look at both.
import { randomUUID } from 'node:crypto';
import { type Admin, Kafka, logLevel } from 'kafkajs';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { expect, onTestFinished } from 'vitest';
import { type ServerOptions, startRelay } from '../../dev/services/doorward.ts';
import { type KafkaOptions, TopicConnection } from '../../src/feed/kafka.ts';
import { type FeedOptions, followFeed } from '../../src/feed/source.ts';
import { loadPolicy } from '../../src/postgres/load-policy.ts';
import { migratedDatabase, type TestDatabase } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { sharedKafka } from '../support/shared.ts';
import { rowsOf } from './history.ts';

export const kafkaClient = (brokers: string) => new Kafka({ brokers: [brokers], logLevel: logLevel.NOTHING });

export async function withAdmin<T>(brokers: string, work: (admin: Admin) => Promise<T>): Promise<T> {
  const admin = kafkaClient(brokers).admin();
  await admin.connect();
  return work(admin).finally(() => admin.disconnect());
}

export async function withTopic<T>(options: KafkaOptions, work: (topic: TopicConnection) => Promise<T>): Promise<T> {
  const topic = new TopicConnection(options);
  return topic
    .open()
    .then(() => work(topic))
    .finally(() => topic.close());
}

/** Everything that the topic holds, or its last `count` records. */
export const readValues = (options: KafkaOptions, count = Number.POSITIVE_INFINITY) =>
  withTopic(options, async (topic) => {
    const all: Buffer[] = [];
    const end = await topic.offset('end');
    for (let offset = Math.max(await topic.offset('start'), end - count); offset < end; ) {
      const { values, next } = await topic.fetch(offset);
      all.push(...values);
      offset = next;
    }
    return all;
  });

export const insertUsers = (prefix: string, count = 1) =>
  `INSERT INTO doorward.users (id) SELECT '${prefix}' || n FROM generate_series(1, ${count}) n`;

export async function newPipeline(brokers?: string) {
  const db = await migratedDatabase();
  const kafka = { brokers: [brokers ?? (await sharedKafka()).brokers], topic: `changes-${randomUUID()}` };
  const flags = ['--kafka-topic', kafka.topic];
  const env = { DOORWARD_DATABASE_URL: db.relayUrl, DOORWARD_KAFKA_BROKERS: kafka.brokers[0] };
  return {
    db,
    kafka,
    /** What a relay needs. Other flags override the environment. */
    relayCall: { flags, env },
    records: async () => (await readValues(kafka)).map((value) => JSON.parse(value.subarray(65).toString())),

    async relay(args: string[] = [], options: ServerOptions = {}) {
      const relay = await startRelay([...flags, ...args], { env, ...options });
      onTestFinished(() => relay.kill());
      return relay;
    },

    follow: (options: Partial<FeedOptions> = {}) => followerOf(db, { kafka, ...options }),
  };
}

/** The sidecar's end of the feed, in this process. Without `kafka` it listens to Postgres. */
export function followerOf(db: TestDatabase, options: Partial<FeedOptions> = {}) {
  const registry = new Registry();
  const logged: string[] = [];
  const log = pino({}, { write: (line) => void logged.push(line) });
  const source = followFeed(
    { databaseUrl: db.sidecarUrl, kafka: undefined, retentionMs: 3_600_000, catchUpIntervalMs: 1000, ...options },
    log,
    registry,
  );
  onTestFinished(() => source.stop());
  const metric = async (name: string, result?: string) => {
    const { values } = await registry.getSingleMetric(`doorward_feed_${name}`).get();
    return values
      .filter(({ labels }) => !result || labels.result === result)
      .reduce((sum, { value }) => sum + value, 0);
  };
  return {
    source,
    logged,
    metric,
    /** Waits for a heartbeat that is still to come. */
    async hears() {
      const before = await metric('records_total', 'heartbeat');
      await eventually(async () => (await metric('records_total', 'heartbeat')) > before);
    },
    async converges() {
      const expected = await loadPolicy(db.url);
      await eventually(() => expect(source.policy?.position).toEqual(expected.position));
      expect(rowsOf(source.policy).join('\n')).toBe(rowsOf(expected).join('\n'));
    },
  };
}
