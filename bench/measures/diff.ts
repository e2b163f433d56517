import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runDoorward } from '../../dev/services/doorward.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { type Result, runProcess } from '../../dev/services/process.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import type { Note } from '../figures.ts';
import { policyFileOf } from '../rig.ts';

const ROUNDS = 5;

/** One line each: the first touches a few hundred callers, and the second all of them. */
const EDITS: Record<string, (text: string) => string> = {
  role: (text) => text.replace('  role7: { permissions: [', '  role7: { permissions: [permission4000, '),
  everyone: (text) => `${text}defaultRoles: [role7]\n`,
};

/** What the command does before it compares. */
const LOAD = `
  const { policyInFile } = await import('${pathToFileURL(repoPath('dist/cli/settings/policy-source.js'))}');
  const sides = [];
  for (const path of process.argv.slice(1)) sides.push(await policyInFile(path));`;

/** The whole of `doorward diff` at the middle size, against a process that only loads its two sides. */
export async function measureDiff(note: Note): Promise<void> {
  const [before, after] = [policyFileOf('middle'), join(scratchDir('diff'), 'new.yaml')];
  const time = async (name: string, run: () => Promise<Result>): Promise<string> => {
    const began = performance.now();
    const { code, stdout, stderr } = await run();
    if (code !== 0) throw new Error(`${name} exited with ${code}:\n${stderr}`);
    note(name, (performance.now() - began) / 1000);
    return stdout;
  };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, edit] of Object.entries(EDITS)) {
      writeFileSync(after, edit(readFileSync(before, 'utf8')));
      await time('load', () => runProcess(process.execPath, ['--input-type=module', '--eval', LOAD, before, after]));
      const report = await time(name, () => runDoorward(['diff', before, after, '--json', '--fail-on', 'unsettled']));
      if (JSON.parse(report).gained.callers === 0) throw new Error(`the diff of "${name}" shows no gain`);
    }
  }
}
