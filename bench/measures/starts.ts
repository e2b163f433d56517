import { setTimeout as sleep } from 'node:timers/promises';
import { startAtOnce } from '../../dev/services/relays.ts';
import { startServingRelay } from '../contenders/doorward.ts';
import type { Note } from '../figures.ts';
import { feedOf, postgres } from '../rig.ts';
import { childrenMicroseconds, residentMegabytes } from '../usage.ts';
import type { Size } from '../workload.ts';

const ROUNDS = 3;

/**
 * Postgres's CPU from the start of a relay until one sidecar, or 200 that start at once, have the policy. So each figure
 * includes one snapshot. The sidecars' followers run in this process, so the largest size is left out for time.
 */
export async function measureStarts(note: Note, sizes: readonly Size[]): Promise<void> {
  const { process: server } = await postgres();
  // A session's CPU is counted once it has ended.
  const used = (): Promise<number> => sleep(500).then(() => childrenMicroseconds(server.pid));
  for (const size of sizes.filter((each) => each !== 'large')) {
    const { feedFlags } = await feedOf(size);
    for (let round = 0; round < ROUNDS; round++) {
      for (const count of [1, 200]) {
        const before = await used();
        const relay = await startServingRelay(feedFlags);
        const startedAt = performance.now();
        await startAtOnce(count, [relay.url], () => {});
        note(`seconds ${count} ${size}`, (performance.now() - startedAt) / 1000);
        note(`relay megabytes ${count} ${size}`, residentMegabytes(relay.pid));
        await relay.stop();
        note(`postgres ms ${count} ${size}`, ((await used()) - before) / 1000);
      }
    }
  }
}
