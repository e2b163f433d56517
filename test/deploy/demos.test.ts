import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { repoPath } from '../../dev/services/paths.ts';
import { acceptsConnections } from '../../dev/services/ports.ts';
import { type Child, outputOf, startProcess } from '../../dev/services/process.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { eventually } from '../support/eventually.ts';

/** What the npm script runs after its build, which would pull dist/ away from the other tests. */
async function startDemo(script: string, env = {}): Promise<Child> {
  const demo = startProcess(process.execPath, ['--import=tsx', script], { cwd: repoPath(), env });
  onTestFinished(demo.kill);
  await demo.waitUntil(() => demo.stdout.includes('Ready.'), 200_000);
  return demo;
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

async function expectCleanStop(demo: Child) {
  const ports = [...demo.stdout.matchAll(/127\.0\.0\.1:(\d+)/g)].map(([, port]) => Number(port));
  demo.signal('SIGINT');
  expect(await demo.exited).toBe(0);
  // Another copy of a demo may take the two favourite ports at any time.
  for (const port of ports.filter((port) => port > 10_000))
    await eventually(async () => !(await acceptsConnections(port)));
}

test('npm start prints commands that give 200, 401 and 403 through Envoy', { timeout: 240_000 }, async () => {
  const demo = await startDemo('dev/start.ts');
  expect(demo.stdout).not.toContain('without Envoy');
  expect(await followSteps(demo)).toEqual(['200', '401', '200', '403', '200']);
  await eventually(() => expect(demo.stdout).toContain('"reason":"no_permission"'));
  await expectCleanStop(demo);
});

test('where Envoy cannot run, npm start says so and runs the sidecar alone', { timeout: 240_000 }, async () => {
  const bin = scratchDir();
  writeFileSync(join(bin, 'envoy'), '#!/bin/sh\necho "not for this machine" >&2; exit 1\n', { mode: 0o755 });
  const demo = await startDemo('dev/start.ts', { PATH: `${bin}${delimiter}${process.env.PATH}` });
  expect(demo.stdout).toMatch(/without Envoy.*not for this machine/s);
  expect(await followSteps(demo)).toEqual(['public', 'missing_token', 'granted', 'no_permission', 'granted']);
});
