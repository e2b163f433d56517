// The least that a change feed could do: `relay BROKERS URL` passes each NOTIFY to Kafka, and `consumer BROKERS` prints it.

import { connect } from 'node:net';
import kafkajs from 'kafkajs';
import pg from 'pg';

const [role, brokers, url] = process.argv.slice(2);
const topic = 'bare';
const socketFactory = ({ host, port, onConnect }) => connect({ host, port, noDelay: true }, onConnect);
const kafka = new kafkajs.Kafka({ brokers: [brokers], logLevel: kafkajs.logLevel.NOTHING, socketFactory });

if (role === 'relay') {
  await kafka.admin().createTopics({ topics: [{ topic, numPartitions: 1 }], waitForLeaders: false });
  const producer = kafka.producer();
  await producer.connect();
  const db = new pg.Client(url);
  await db.connect();
  db.on('notification', ({ payload }) => producer.send({ topic, messages: [{ value: payload }] }));
  await db.query('LISTEN bare');
  console.log('ready');
} else {
  const consumer = kafka.consumer({ groupId: `bare-${process.pid}` });
  consumer.on(consumer.events.FETCH, () => console.log('ready'));
  await consumer.subscribe({ topic });
  await consumer.run({ autoCommit: false, eachMessage: async () => console.log('got') });
}
