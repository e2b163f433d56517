import { setTimeout as sleep } from 'node:timers/promises';
import { firstRelease } from '../../dev/services/first-release.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import type { Contender } from '../contenders/contender.ts';
import { startDoorward } from '../contenders/doorward.ts';
import { startFloor } from '../contenders/floor.ts';
import { OPA, startOpa } from '../contenders/opa.ts';
import type { Note } from '../figures.ts';
import { type Check, drive, encodeCheck } from '../load/checks.ts';
import { callsOf, feedOf, fileFlags, opaDataOf } from '../rig.ts';
import { cpuMicroseconds, residentMegabytes } from '../usage.ts';
import { CALLERS, type Size } from '../workload.ts';

const STARTS = 3;
const CHECKS = CALLERS;
const WARM_UP_CHECKS = 3 * CALLERS;
const IDLE_MS = 10_000;

type Starters = Record<string, () => Promise<Contender>>;

async function startersOf(size: Size): Promise<Starters> {
  const [file, { flags, relayFlags }, data] = [fileFlags(size), await feedOf(size), OPA && opaDataOf(size)];
  const saved = [...relayFlags, '--state-dir', scratchDir('state')];
  // It saves as it stops.
  await (await startDoorward(saved)).stop();
  const release = size === 'middle' && (await firstRelease());
  return {
    floor: startFloor,
    file: () => startDoorward(file),
    database: () => startDoorward(flags),
    relay: () => startDoorward(relayFlags),
    state: () => startDoorward(saved),
    ...(data && { opa: () => startOpa(data) }),
    ...(release && { 'first release': () => startDoorward(file, release) }),
    // The callers come round in order, so a cache that holds a fifth of them has always just forgotten the next one.
    ...(size === 'middle' && { 'new tokens': () => startDoorward([...file, '--token-cache-size', `${CALLERS / 5}`]) }),
  };
}

/** Time to ready, CPU for each check, resident memory under load, and idle CPU. */
export async function measureServers(note: Note, sizes: readonly Size[]): Promise<void> {
  for (const size of sizes) {
    const checks = (await callsOf(size)).map(encodeCheck);
    const allAllowed = checks.map(({ frame }): Check => ({ frame, allowed: true }));
    const starters = Object.entries(await startersOf(size));
    const running = new Map<string, Contender>();
    for (let round = 0; round < STARTS; round++) {
      for (const [name, start] of starters) {
        await running.get(name)?.stop();
        const began = performance.now();
        running.set(name, await start());
        note(`ready ${size} ${name}`, (performance.now() - began) / 1000);
      }
    }
    // Once they are up, these are the sidecar that a relay started.
    for (const name of ['database', 'state']) {
      await running.get(name)?.stop();
      running.delete(name);
    }

    // Round 0 warms up. The others are many and short, because a shared machine's speed drifts within seconds.
    for (let round = 0; round <= (size === 'middle' ? 13 : 3); round++) {
      for (const [name, { pid, address }] of running) {
        const before = cpuMicroseconds(pid);
        await drive(address, name === 'floor' ? allAllowed : checks, round === 0 ? WARM_UP_CHECKS : CHECKS);
        if (round === 0) continue;
        note(`cpu ${size} ${name}`, (cpuMicroseconds(pid) - before) / CHECKS);
        note(`memory ${size} ${name}`, residentMegabytes(pid));
      }
    }

    if (size === 'middle') {
      const before = new Map(Array.from(running, ([name, { pid }]) => [name, cpuMicroseconds(pid)]));
      await sleep(IDLE_MS);
      for (const [name, { pid }] of running) {
        note(`idle ${name}`, (100 * (cpuMicroseconds(pid) - (before.get(name) ?? 0))) / (IDLE_MS * 1000));
      }
    }
    await Promise.all(Array.from(running.values(), (contender) => contender.stop()));
  }
}
