import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Sidecar, startRelay } from '../../dev/services/doorward.ts';
import { eventually } from '../../dev/services/wait.ts';
import { connect, PATIENT, type Queryable } from '../../src/postgres/connect.ts';
import { PATIENCE } from '../contenders/contender.ts';
import { startDoorward } from '../contenders/doorward.ts';
import { type Note, quantile } from '../figures.ts';
import { drive, encodeCheck } from '../load/checks.ts';
import { type Gateway, startGateway } from '../load/envoy.ts';
import { callsOf, feedOf, fileFlags, policyFileOf } from '../rig.ts';
import type { Size } from '../workload.ts';

const ROUNDS = 3;
const ROUND_MS = 4000;
/** A reload is timed until the policy that it replaced has been collected. */
const AFTERMATH_MS = 2000;
const CHANGES_A_SECOND = 100;

/** One-row commits at a fixed rate, to a user who sends no requests. Gives the rate that the machine kept up. */
async function write(db: Queryable): Promise<number> {
  const began = performance.now();
  const count = (CHANGES_A_SECOND * ROUND_MS) / 1000;
  for (let i = 0; i < count; i++) {
    await sleep(began + (i * 1000) / CHANGES_A_SECOND - performance.now());
    await db.query(
      "INSERT INTO doorward.users (id) VALUES ('churn') ON CONFLICT (id) DO UPDATE SET disabled = NOT users.disabled",
    );
  }
  return (count * 1000) / (performance.now() - began);
}

/** Reads the log, because scraping metrics would disturb the checks being timed. */
function nextLine(sidecar: Sidecar, text: string): Promise<unknown> {
  const from = sidecar.stderr.length;
  return eventually(() => sidecar.stderr.includes(text, from), PATIENCE);
}

async function serve(size: Size, flags: string[]): Promise<[Sidecar, Gateway]> {
  const calls = await callsOf(size);
  const sidecar = await startDoorward(flags);
  await drive(sidecar.address, calls.map(encodeCheck), 4 * calls.length);
  return [sidecar, await startGateway(sidecar.address, calls)];
}

/** Latency through Envoy while the policy changes, and while all of it is loaded again. */
export async function measureChurn(note: Note, sizes: readonly Size[]): Promise<void> {
  const size = sizes.at(-1) as Size;
  const feed = await feedOf(size);
  // A relay that serves snapshots would build a new one at each reload, on the cores that are being measured.
  await feed.relay.stop();
  const relay = await startRelay(feed.feedFlags);
  const db = await connect(feed.url, PATIENT);
  const [follower, toFollower] = await serve(size, feed.flags);
  const [bystander, toBystander] = await serve(size, fileFlags(size));
  const time = async (name: string, gateway: Gateway, during: () => Promise<unknown>): Promise<void> =>
    note(`p99 ${name}`, quantile(await gateway.latencies(during), 0.99));

  const editFile = (): Promise<unknown> => {
    appendFileSync(policyFileOf(size), '# edited\n');
    return nextLine(bystander, 'loaded the policy file');
  };

  const restore = async (): Promise<unknown> => {
    // A tag that fits no history is what a restored database looks like.
    await db.query('UPDATE doorward.head SET tag = left(md5(tag), 16)');
    return nextLine(follower, 'loaded a snapshot');
  };

  const settled = (reload: () => Promise<unknown>) => () => reload().then(() => sleep(AFTERMATH_MS));

  // Kafka's JVM takes some thousands of records to warm up.
  for (let round = 0; round < 5; round++) await write(db);
  for (let round = 0; round < ROUNDS; round++) {
    await time('quiet', toFollower, () => sleep(ROUND_MS));
    await time('changes', toFollower, async () => note('changes a second', await write(db)));
    // The same writes, seen by a sidecar that does not follow them: what sharing the cores costs by itself.
    await time('bystander', toBystander, () => write(db));
    await time('reload database', toFollower, settled(restore));
    await time('reload file', toBystander, settled(editFile));
    // The same reloads, seen by the sidecar that does not make them.
    await time('reload database bystander', toBystander, settled(restore));
    await time('reload bystander', toFollower, settled(editFile));
  }
  await Promise.all([follower, toFollower, bystander, toBystander, relay].map((part) => part.stop()));
  await db.close();
}
