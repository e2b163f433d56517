// How a snapshot's stream is read, so that checks hardly notice.
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel } from 'node:worker_threads';

/** Milliseconds of rest for each of work. The kernel makes a thread that never rests wait for its core. */
const REST = 2;
const LONGEST_REST_MS = 10;

/** Empties each chunk when the next is asked for. Left as garbage, 64 MB of them make V8 collect in long steps. */
export async function* freeing(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  // Memory that is sent to a closed port is freed at once.
  const { port1: nowhere } = new MessageChannel();
  nowhere.close();
  for await (const chunk of chunks) {
    yield chunk;
    if (chunk.length === chunk.buffer.byteLength) nowhere.postMessage(null, [chunk.buffer as ArrayBuffer]);
  }
}

/** Not for a relay's snapshot, where it would keep other sidecars waiting for their turn. */
export async function* paced(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let owedMs = 0;
  for await (const chunk of chunks) {
    const began = performance.now();
    yield chunk;
    owedMs += REST * (performance.now() - began);
    if (owedMs < 1) continue;
    await sleep(Math.min(owedMs, LONGEST_REST_MS));
    owedMs = 0;
  }
}
