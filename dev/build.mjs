// Compiles src/ into dist/. Plain JavaScript, because it runs before anything is compiled.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const BUNDLE = { bundle: true, format: 'esm', target: 'es2023', metafile: true };

/** A bundle carries the licence of each library in it. */
function writeLicences({ metafile }, folder) {
  const bundled = Object.keys(metafile.inputs).flatMap(
    (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
  );
  const licences = Array.from(new Set(bundled), (library) => {
    const file = readdirSync(library).find((name) => /^licen[cs]e/i.test(name));
    const { name, version, license } = JSON.parse(readFileSync(`${library}/package.json`, 'utf8'));
    return `${name} ${version}\n\n${file ? readFileSync(`${library}/${file}`, 'utf8') : license}`;
  });
  writeFileSync(`${folder}/LICENSES.txt`, licences.join('\n\n'));
}

/** The console runs in a browser, as one file that includes its libraries. `npm run typecheck` checks its types. */
async function bundleConsole() {
  const [from, to] = ['src/admin/console', 'dist/admin/console'];
  writeLicences(await build({ ...BUNDLE, entryPoints: [`${from}/main.tsx`], outdir: to }), to);
  cpSync(from, to, { recursive: true, filter: (path) => /(console|styles|\.css|\.html|\.svg)$/.test(path) });
}

/** What most sidecars load. The other libraries are read from node_modules if they are used. */
const JOINED = /^(@grpc\/grpc-js|commander|ioredis|jsonc-parser|kafkajs|pino|prom-client|protobufjs|zod)(\/|$)/;

/** The script that src/cli/bundle.ts runs. */
async function bundleServe() {
  const folder = 'dist/bundle';
  const setup = (plugin) => {
    plugin.onResolve({ filter: /^[^.]/ }, ({ path, importer, kind }) => {
      const isOwn = kind !== 'entry-point' && !relative('.', importer).includes('node_modules');
      return isOwn && !JOINED.test(path) ? { external: true } : undefined;
    });
    plugin.onLoad({ filter: /\.js$/ }, ({ path }) => {
      const place = relative(folder, path).replaceAll('\\', '/');
      if (place.includes('node_modules')) return undefined;
      // esbuild follows only the `require` that it did not see made.
      const text = readFileSync(path, 'utf8').replace('const require = createRequire(import.meta.url);', '');
      // A module finds proto/, sql/ and the programs that it starts from its own place.
      return { contents: text.replaceAll('import.meta.url', `new URL('${place}', BUNDLE_URL).href`) };
    });
  };
  const bundle = await build({
    ...BUNDLE,
    entryPoints: ['dist/cli/serve-program.js'],
    outfile: `${folder}/serve.js`,
    format: 'cjs',
    platform: 'node',
    mainFields: ['module', 'main'],
    supported: { 'dynamic-import': false },
    banner: { js: '(function (module, require, __dirname, BUNDLE_URL) {' },
    footer: { js: '})' },
    // The text stays in the sidecar's memory. Names are kept, for stack traces.
    ...{ minifyWhitespace: true, lineLimit: 200, legalComments: 'none' },
    plugins: [{ name: 'serve', setup }],
  });
  writeLicences(bundle, folder);
  const { saveCompiled } = await import('../dist/cli/bundle.js');
  saveCompiled();
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'src'], { stdio: 'inherit' });
chmodSync('dist/cli/main.js', 0o755);
await Promise.all([bundleConsole(), bundleServe()]);
