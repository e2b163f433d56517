import { setTimeout as sleep } from 'node:timers/promises';
import type { Contender } from '../contenders/contender.ts';
import { startDoorward } from '../contenders/doorward.ts';
import { startFloor } from '../contenders/floor.ts';
import { OPA, startOpa } from '../contenders/opa.ts';
import { type Note, quantile } from '../figures.ts';
import { drive, encodeCheck } from '../load/checks.ts';
import { type Gateway, startGateway } from '../load/envoy.ts';
import { callsOf, fileFlags, opaDataOf } from '../rig.ts';
import { cpuMicroseconds } from '../usage.ts';

const ROUNDS = 7;
const ROUND_MS = 6000;

/** Latency and CPU through Envoy, and how Envoy shares the load between two sidecars. */
export async function measureLatency(note: Note): Promise<void> {
  const calls = await callsOf('middle');
  const allAllowed = calls.map((call) => ({ ...call, allowed: true }));
  const servers = {
    floor: await startFloor(),
    doorward: await startDoorward(fileFlags('middle')),
    ...(OPA && { opa: await startOpa(opaDataOf('middle')) }),
  };
  const gateways = new Map<string, Gateway>();
  for (const [name, { address }] of Object.entries(servers)) {
    const own = name === 'floor' ? allAllowed : calls;
    await drive(address, own.map(encodeCheck), 4 * own.length);
    gateways.set(name, await startGateway(address, own));
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, gateway] of gateways) {
      const { pid } = servers[name as keyof typeof servers] as Contender;
      let used = 0;
      const latencies = await gateway.latencies(async () => {
        const before = cpuMicroseconds(pid);
        await sleep(ROUND_MS);
        used = cpuMicroseconds(pid) - before;
      });
      note(`cpu ${name}`, used / latencies.length);
      note(`p50 ${name}`, quantile(latencies, 0.5));
      note(`p99 ${name}`, quantile(latencies, 0.99));
    }
  }
  await Promise.all([...gateways.values(), ...Object.values(servers)].map((part) => part.stop()));

  const pair = [await startDoorward(fileFlags('middle')), await startDoorward(fileFlags('middle'))];
  for (const { address } of pair) await drive(address, calls.map(encodeCheck), 2 * calls.length);
  const answered = (): Promise<number[]> => Promise.all(pair.map((each) => each.metric('doorward_decisions_total')));
  const warmUp = await answered();
  const balancer = await startGateway(
    pair.map(({ address }) => address),
    calls,
    'two-sidecars.yaml',
  );
  await balancer.latencies(() => sleep(ROUND_MS));
  for (const [i, count] of (await answered()).entries()) note(`answered by ${i + 1}`, count - (warmUp[i] ?? 0));
  await Promise.all([balancer, ...pair].map((part) => part.stop()));
}
