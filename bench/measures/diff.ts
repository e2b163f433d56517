import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { repoPath } from '../../dev/services/paths.ts';
import { outputOf } from '../../dev/services/process.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import type { Note } from '../figures.ts';
import { policyFileOf } from '../rig.ts';

const ROUNDS = 5;
const MAIN = repoPath('dist/cli/main.js');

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
  const time = async (name: string, args: string[]): Promise<string> => {
    const began = performance.now();
    const output = await outputOf(process.execPath, args);
    note(name, (performance.now() - began) / 1000);
    return output;
  };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, edit] of Object.entries(EDITS)) {
      writeFileSync(after, edit(readFileSync(before, 'utf8')));
      await time('load', ['--input-type=module', '--eval', LOAD, before, after]);
      const report = await time(name, [MAIN, 'diff', before, after, '--json', '--fail-on', 'unsettled']);
      if (JSON.parse(report).gained.callers === 0) throw new Error(`the diff of "${name}" shows no gain`);
    }
  }
}
