import { mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { expect, test } from 'vitest';
// The built module, because it forks a program that lies beside it.
import { startFileSource } from '../../dist/file-source/file-source.js';
import { eventually } from '../support/eventually.ts';

const policy = (...routes) => `version: 1\npublic:\n${routes.map((route) => `  - ${route}\n`).join('')}`;

function setUp({ onTestFinished }) {
  const directory = mkdtempSync(join(tmpdir(), 'doorward-file-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  const path = join(directory, 'policy.yaml');
  const start = async () => {
    const [logged, seen, registry] = [[], [], new Registry()];
    const source = await startFileSource(path, pino({}, { write: (line) => logged.push(line) }), registry);
    onTestFinished(() => source.stop());
    const routes = () =>
      [...source.policy.rows()]
        .flatMap(({ rows }) => rows.map(([route]) => route))
        .sort()
        .join(' ');
    source.onRevision(() => seen.push(routes()));
    const until = (...expected) => eventually(() => expect(seen).toEqual(expected));
    const refuses = (cause) => eventually(() => expect(logged.at(-1)).toContain(cause));
    return { source, registry, until, refuses };
  };
  return { directory, path, start };
}

test.concurrent('the first load rejects with every problem', async (context) => {
  const { path, start } = setUp(context);
  await expect(start()).rejects.toThrow('it is missing');
  writeFileSync(path, policy('a', '/ok', 'b'));
  await expect(start()).rejects.toThrow(/policy.yaml:3: .*\n.*policy.yaml:5: /);
});

test.concurrent('follows a write in place and a rename, and counts revisions', async (context) => {
  const { path, start } = setUp(context);
  writeFileSync(path, policy('/a'));
  const { source, until } = await start();
  const first = source.policy;
  writeFileSync(path, policy('/b'));
  await until('/a', '/b');
  writeFileSync(`${path}.new`, policy('/a'));
  renameSync(`${path}.new`, path);
  await until('/a', '/b', '/a');
  expect(first.position.revision).toBe(1);
  expect(source.policy.position).toEqual({ revision: 3, tag: first.position.tag });
});

test.concurrent("follows the swap of a ConfigMap's link", async (context) => {
  const { directory, path, start } = setUp(context);
  const publish = (name) => {
    mkdirSync(join(directory, name));
    writeFileSync(join(directory, name, 'policy.yaml'), policy(`/${name}`));
    symlinkSync(name, join(directory, '..data_tmp'));
    renameSync(join(directory, '..data_tmp'), join(directory, '..data'));
  };
  publish('a');
  symlinkSync('..data/policy.yaml', path);
  const { until } = await start();
  publish('b');
  rmSync(join(directory, 'a'), { recursive: true });
  await until('/a', '/b');
  publish('c');
  await until('/a', '/b', '/c');
});

test.concurrent('a broken or missing file keeps the last good policy, and says why', async (context) => {
  const { path, start } = setUp(context);
  writeFileSync(path, policy('/a'));
  const { source, registry, until, refuses } = await start();
  writeFileSync(path, policy('/b', 'FETCH /c'));
  await refuses('policy.yaml:4: public[1]');
  expect(await registry.metrics()).toMatch(/result="refused"} 1\n.*doorward_policy_file_valid 0/s);
  rmSync(path);
  await refuses('it is missing');
  writeFileSync(path, policy('/a'));
  await eventually(async () => expect(await registry.metrics()).toContain('doorward_policy_file_valid 1'));
  await until('/a');
  expect(source.policy.position.revision).toBe(1);
});

test.concurrent('a writer that pauses halfway does not have its first half served', async (context) => {
  const { path, start } = setUp(context);
  writeFileSync(path, policy('/a', '/b'));
  const { until } = await start();
  writeFileSync(path, policy('/c'));
  await sleep(700);
  writeFileSync(path, '  - /d\n', { flag: 'a' });
  await until('/a /b', '/c /d');
});

test.concurrent('a file that had an end marker is not served without it, however long the pause', async (context) => {
  const { path, start } = setUp(context);
  writeFileSync(path, `${policy('/a')}...\n`);
  const { until, refuses } = await start();
  writeFileSync(path, policy('/b', '/c'));
  await refuses('may be half written');
  writeFileSync(path, '  - /d\n...\n', { flag: 'a' });
  await until('/a', '/b /c /d');
});

test.concurrent('a policy of many batches arrives whole, and nothing changes after a stop', async (context) => {
  const { path, start } = setUp(context);
  const routes = Array.from({ length: 3000 }, (_, i) => `/r${i}`);
  writeFileSync(path, policy(...routes));
  const { source } = await start();
  expect([...source.policy.rows()].flatMap(({ rows }) => rows)).toHaveLength(3000);
  writeFileSync(path, policy(...routes, '/more'));
  await sleep(650);
  await source.stop();
  const { position } = source.policy;
  await sleep(1000);
  expect(source.policy.position).toBe(position);
});
