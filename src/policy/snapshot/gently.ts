import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel } from 'node:worker_threads';

/** Milliseconds of rest for each of work. The kernel makes a thread that never rests wait for its core. */
const REST = 2;
const LONGEST_REST_MS = 10;

/** Paces the reader of a pipe, so that checks hardly notice it. A chunk is emptied when the next is asked for. */
export async function* gently(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  // Memory that is sent to a closed port is freed at once. As garbage, 64 MB of it make V8 collect in long steps.
  const { port1: nowhere } = new MessageChannel();
  nowhere.close();
  let owedMs = 0;
  for await (const chunk of chunks) {
    const began = performance.now();
    yield chunk;
    if (chunk.length === chunk.buffer.byteLength) nowhere.postMessage(null, [chunk.buffer as ArrayBuffer]);
    owedMs += REST * (performance.now() - began);
    if (owedMs < 1) continue;
    await sleep(Math.min(owedMs, LONGEST_REST_MS));
    owedMs = 0;
  }
}
