// The entry of dist/bundle/serve.js: see bundle.ts.
import type { LoadCommand } from './command.ts';
import serve from './commands/serve.ts';
import { runProgram as runAny } from './program.ts';

export const runProgram = (load: LoadCommand): Promise<void> =>
  runAny(async (name) => (name === 'serve' ? serve : load(name)));
