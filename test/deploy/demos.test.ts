import { chmodSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { repoPath } from '../../dev/services/paths.ts';
import { type Child, outputOf, startProcess } from '../../dev/services/process.ts';
import { scratchDir, selfRemovingDir } from '../../dev/services/watchdog.ts';
import { runSql } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';

type Demo = Child & { tmp: string };

/** What the npm script runs after its build, which would pull dist/ away from the other tests. */
async function startDemo(script: string, env = {}, until = 'Ready.'): Promise<Demo> {
  // Postgres may run as another user, who must be able to reach its folder.
  const tmp = selfRemovingDir();
  chmodSync(tmp, 0o755);
  const options = { cwd: repoPath(), env: { ...env, TMPDIR: tmp, TSX_DISABLE_CACHE: '1' } };
  const demo = startProcess(process.execPath, ['--import=tsx', script], options);
  onTestFinished(demo.kill);
  await demo.waitUntil(() => demo.stdout.includes(until), 200_000);
  return Object.assign(demo, { tmp });
}

/** Runs each printed command as a user would paste it, and gives the statuses or reasons that their comments promised. */
async function followSteps(demo: Child): Promise<string[]> {
  const promised: string[] = [];
  for (const [, promise, command] of demo.stdout.matchAll(/^ {2}# (?:(\w+):)?.*\n {2}(.*)/gm)) {
    const run = () => outputOf('sh', ['-c', command], { env: { no_proxy: '*' } });
    if (!promise) {
      await run();
      continue;
    }
    const answer = new RegExp(`^HTTP/1.1 ${promise} |"reason":"${promise}"`);
    await eventually(async () => expect(await run(), command).toMatch(answer));
    promised.push(promise);
  }
  return promised;
}

async function processes() {
  const lines = (await outputOf('ps', ['-Ao', 'pid=,ppid=,stat='])).trim().split('\n');
  const rows = lines.map((line) => line.trim().split(/ +/));
  return rows.filter(([, , state]) => !state.startsWith('Z')).map(([pid, parent]) => ({ pid, parent }));
}

/** Presses Ctrl-C, and gives the exit code once every process and file of the demo is gone. */
async function interrupt(demo: Demo): Promise<number | null> {
  const [family, running] = [new Set([`${demo.pid}`]), await processes()];
  for (const member of family) for (const { pid, parent } of running) if (parent === member) family.add(pid);
  expect(family.size).toBeGreaterThan(2);
  demo.signal('SIGINT');
  await eventually(async () => expect((await processes()).filter(({ pid }) => family.has(pid))).toEqual([]));
  await eventually(() => expect(readdirSync(demo.tmp).filter((name) => name.startsWith('doorward-'))).toEqual([]));
  // One that was started after the list above was made is known by its environment.
  await eventually(async () => expect((await outputOf('ps', ['axeww'])).includes(`TMPDIR=${demo.tmp}`)).toBe(false));
  return demo.exited;
}

test('npm start prints commands that give 200, 401 and 403 through Envoy', { timeout: 240_000 }, async () => {
  const demo = await startDemo('dev/start.ts');
  expect(demo.stdout).not.toContain('without Envoy');
  expect(await followSteps(demo)).toEqual(['200', '401', '200', '403', '200']);
  await eventually(() => expect(demo.stdout).toContain('"reason":"no_permission"'));
  expect(await interrupt(demo)).toBe(0);
});

test('where Envoy cannot run, npm start says so and runs the sidecar alone', { timeout: 240_000 }, async () => {
  const bin = scratchDir();
  writeFileSync(join(bin, 'envoy'), '#!/bin/sh\necho "not for this machine" >&2; exit 1\n', { mode: 0o755 });
  const demo = await startDemo('dev/start.ts', { PATH: `${bin}${delimiter}${process.env.PATH}` });
  expect(demo.stdout).toMatch(/without Envoy.*not for this machine/s);
  expect(await followSteps(demo)).toEqual(['public', 'missing_token', 'granted', 'no_permission', 'granted']);
});

test('npm run stack prints commands that show SQL changing the answers', { timeout: 300_000 }, async () => {
  const demo = await startDemo('dev/stack.ts');
  expect(await followSteps(demo)).toEqual(['401', '201', '403', '201', '403', '200']);
  await eventually(() => expect(demo.stdout).toMatch(/^sidecar-1 \{/m));
  await eventually(() => expect(demo.stdout).toMatch(/^sidecar-2 \{/m));
  const [, consoleUrl] = /^ {2}console +(\S+)/m.exec(demo.stdout) ?? [];
  expect((await send(consoleUrl, '/')).headers['content-type']).toContain('text/html');
  const [, database] = /^ {2}Postgres +(\S+)/m.exec(demo.stdout) ?? [];
  const sessions = await runSql(database, 'select distinct usename from pg_stat_activity where datname is not null');
  expect(sessions).toContainEqual({ usename: 'authz_relay' });
  expect(sessions).not.toContainEqual({ usename: 'postgres' });
  expect(await interrupt(demo)).toBe(0);
});

test('Ctrl-C while the stack is still starting leaves nothing behind', { timeout: 300_000 }, async () => {
  expect(await interrupt(await startDemo('dev/stack.ts', {}, 'Starting the relay'))).toBe(0);
});
