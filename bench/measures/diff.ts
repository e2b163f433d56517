import { readFileSync } from 'node:fs';
import { built } from '../engine.ts';
import type { Note } from '../figures.ts';
import { policyFileOf } from '../rig.ts';

const { diffPolicies } = await built<typeof import('../../src/diff/diff.ts')>('diff/diff.js');
const { indexPolicyFile } =
  await built<typeof import('../../src/policy/file/index-file.ts')>('policy/file/index-file.js');

const ROUNDS = 3;

/** One line each: the first touches a few hundred callers, and the second all of them. */
const EDITS: Record<string, (text: string) => string> = {
  role: (text) => text.replace('  role7: { permissions: [', '  role7: { permissions: [permission4000, '),
  everyone: (text) => `${text}defaultRoles: [role7]\n`,
};

/** `doorward diff` at the middle size, against the time to load its two sides. */
export async function measureDiff(note: Note): Promise<void> {
  const text = readFileSync(policyFileOf('middle'), 'utf8');
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, edit] of Object.entries(EDITS)) {
      const began = performance.now();
      const [before, after] = [
        indexPolicyFile('old', Buffer.from(text)),
        indexPolicyFile('new', Buffer.from(edit(text))),
      ];
      const loaded = performance.now();
      const { gained, unsettled } = await diffPolicies(before, after);
      if (gained.callers === 0 || unsettled.callers > 0) throw new Error(`the diff of "${name}" is not a plain gain`);
      note('load', (loaded - began) / 1000);
      note(name, (performance.now() - loaded) / 1000);
    }
  }
}
