// Records what this release writes, for a new folder of fixtures: npx tsx test/upgrade/record.ts test/upgrade/vN
// The folder must hold policy.yaml and changes.sql. The state is saved between the two, and the dump is made last.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runDoorward, startRelay, startSidecar } from '../../dev/services/doorward.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { startKafka } from '../../dev/services/kafka.ts';
import { startPostgres } from '../../dev/services/postgres.ts';
import { outputOf } from '../../dev/services/process.ts';
import { eventually } from '../../dev/services/wait.ts';
import { TopicConnection } from '../../src/feed/kafka.ts';
import { loadPolicy } from '../../src/postgres/load-policy.ts';

const [folder = '.'] = process.argv.slice(2);
const file = (name: string): string => join(folder, name);
if (!existsSync(file('changes.sql')) || existsSync(file('database.sql'))) {
  throw new Error(`${folder} must hold policy.yaml and changes.sql, and no recording yet`);
}

const [postgres, kafka, issuer] = await Promise.all([startPostgres(), startKafka(), createIssuer()]);
const url = await postgres.createDatabase();
const env = { DOORWARD_DATABASE_URL: url, DOORWARD_KAFKA_BROKERS: kafka.brokers };

async function doorward(...args: string[]): Promise<void> {
  const { code, stderr } = await runDoorward(args, { env });
  if (code !== 0) throw new Error(stderr);
}

const topic = new TopicConnection({ brokers: [kafka.brokers], topic: 'doorward.changes' });
const records: string[] = [];
let offset = 0;

async function readUpToHeartbeat(): Promise<void> {
  const heartbeat = `"type":"heartbeat","revision":${(await loadPolicy(url)).position.revision},`;
  await eventually(async () => {
    const { values, next } = await topic.fetch(offset);
    records.push(...values.map(String));
    offset = next;
    return records.some((record) => record.includes(heartbeat));
  });
}

await doorward('migrate');
const relay = await startRelay([], { env });
await eventually(() => topic.open().then(() => true));
await readUpToHeartbeat();
await doorward('apply', file('policy.yaml'));
await readUpToHeartbeat();

const sidecar = await startSidecar([...issuer.flags, '--state-dir', folder], { env });
await eventually(() => existsSync(file('policy.state')));
await sidecar.stop();

await outputOf(postgres.psql, ['-X', '-v', 'ON_ERROR_STOP=1', url], { input: readFileSync(file('changes.sql')) });
await readUpToHeartbeat();
await relay.stop();
writeFileSync(file('records.txt'), `${records.join('\n')}\n`);

// Plain SQL with none of psql's own commands, so that any later Postgres can load it.
const dump = await outputOf(postgres.pgDump, ['--no-owner', '--inserts', url]);
writeFileSync(file('database.sql'), dump.replace(/^\\(un)?restrict .*\n/gm, ''));
process.exit();
