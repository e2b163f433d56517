// A sidecar starts with every pod, and finding and compiling the thousand modules of `serve` would be half of that
// start. So dev/build.mjs joins them in one script, and saves V8's compiled form of it.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

type Program = typeof import('./serve-program.ts');

const BUNDLE = new URL('../bundle/serve.js', import.meta.url);
/** Any other Node compiles the script itself, and so does one with other V8 flags. */
const COMPILED = new URL(`serve-${process.version}-${process.platform}-${process.arch}.cache`, BUNDLE);

function open(): { script: Script; program: Program } {
  const filename = fileURLToPath(BUNDLE);
  const cachedData = existsSync(COMPILED) ? readFileSync(COMPILED) : undefined;
  const script = new Script(readFileSync(BUNDLE, 'utf8'), { filename, cachedData });
  const module = { exports: {} as Program };
  script.runInThisContext()(module, createRequire(BUNDLE), dirname(filename), BUNDLE);
  return { script, program: module.exports };
}

/** Undefined when running from the source. */
export const bundledServe = (): Program | undefined => (existsSync(BUNDLE) ? open().program : undefined);

/** V8 compiles a function when it first runs, so this comes after the modules have loaded. */
export const saveCompiled = (): void => writeFileSync(COMPILED, open().script.createCachedData());
