// Compiles src/ into dist/. Plain JavaScript, because it runs before anything is compiled.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
// The console runs in a browser, so it is checked against the DOM's types and not Node's.
for (const project of ['src', 'src/admin/console']) {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project], { stdio: 'inherit' });
}
cpSync('src/admin/console', 'dist/admin/console', { recursive: true, filter: (path) => !/\.(ts|json)$/.test(path) });
chmodSync('dist/cli/main.js', 0o755);
