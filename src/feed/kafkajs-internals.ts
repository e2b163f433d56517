// What is taken from inside kafkajs, and mended there. It is why package.json pins the exact version.
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { Cluster } from 'kafkajs';

const MAX_INFLATED_BYTES = 8 * 1024 * 1024;

const require = createRequire(import.meta.url);
export const KafkaCluster: new (options: object) => Cluster = require('kafkajs/src/cluster');

// The library re-arms this timer with nothing pending, which wakes an idle connection about 900 times a second.
const queue = require('kafkajs/src/network/requestQueue').prototype;
const scheduleCheck: () => void = queue.scheduleCheckPendingRequests;
queue.scheduleCheckPendingRequests = function (this: { pending: unknown[] }): void {
  if (this.pending.length > 0) scheduleCheck.call(this);
};

// Batches are inflated before any signature can be checked, so a stranger's must not be able to fill memory. The limit
// is for all batches of one fetch, and a process has one fetch running.
let inflatedBytes = 0;
require('kafkajs/src/protocol/message/compression/gzip').decompress = async (batch: Buffer): Promise<Buffer> => {
  const inflated = await promisify(gunzip)(batch, { maxOutputLength: Math.max(1, MAX_INFLATED_BYTES - inflatedBytes) });
  inflatedBytes += inflated.length;
  return inflated;
};

export function beginFetch(): void {
  inflatedBytes = 0;
}

// Every failure also arrives as an exception, which the owner of the connection logs.
const ignore = (): void => {};
export const silentLogger = {
  namespace: (): object => silentLogger,
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
};
