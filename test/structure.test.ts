// The shape of the tree. Imports are read by pattern, which is enough for code that Biome has formatted.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { repoPath } from '../dev/services/paths.ts';

const read = (path: string): string => readFileSync(repoPath(path), 'utf8');
const manifest = JSON.parse(read('package.json'));

const STATIC_IMPORT = /^(?:import|export) (?:([\w\s{},*$]+) from )?'([^']+)';/gm;
const DYNAMIC_IMPORT = /\bimport\('([^']+)'\)/g;
const EXPORT = /^export (?:async |abstract )?(?:const|let|function\*?|class|interface|type) ([\w$]+)/gm;

/** `names` is undefined where the whole module is taken. A relative `target` is given from the root. */
function importsOf(path: string, text: string) {
  const found = [
    ...Array.from(text.matchAll(STATIC_IMPORT), ([, names, from]) => [
      from,
      names?.includes('{') ? names.match(/[\w$]+/g) : undefined,
    ]),
    ...Array.from(text.matchAll(DYNAMIC_IMPORT), ([, from]) => [from, undefined]),
  ];
  return found.map(([from, names]) => {
    const local = from.startsWith('.');
    const target = local ? posix.join(posix.dirname(path), from) : from;
    return { local, target: target.replace(/^dist(.*)\.js$/, 'src$1.ts'), names };
  });
}

const files = ['src', 'dev', 'bench', 'test', 'examples']
  .flatMap((folder) => readdirSync(repoPath(folder), { recursive: true }).map((name) => `${folder}/${name}`))
  .filter((path) => /\.(tsx?|mjs)$/.test(path))
  .map((path) => ({ path, text: read(path), imports: importsOf(path, read(path)) }));
const sources = files.filter(({ path }) => path.startsWith('src/'));

const edgesOf = (among: typeof files): string[][] =>
  among.flatMap(({ path, imports }) => imports.filter(({ local }) => local).map(({ target }) => [path, target]));

const packagesOf = (among: typeof files): Set<string> =>
  new Set(
    among
      .flatMap(({ imports }) => imports.filter(({ local, target }) => !local && !isBuiltin(target)))
      .map(({ target }) => /^(@[^/]+\/)?[^/]+/.exec(target)[0]),
  );

const folderOf = (path: string): string => (path === 'src/index.ts' ? 'library' : path.split('/')[1]);

function findCycle(edges: string[][]): string[] | undefined {
  const clear = new Set<string>();
  function walk(node: string, trail: string[]): string[] | undefined {
    if (trail.includes(node)) return [...trail.slice(trail.indexOf(node)), node];
    if (clear.has(node)) return undefined;
    for (const [from, to] of edges) {
      const cycle = from === node && walk(to, [...trail, node]);
      if (cycle) return cycle;
    }
    clear.add(node);
    return undefined;
  }
  return edges.map(([from]) => walk(from, [])).find(Boolean);
}

test('imports point down the list in docs/architecture.md', () => {
  const rows = [...read('docs/architecture.md').matchAll(/^\| (`[\w-]+\/`.*?) \|/gm)];
  const depth = new Map(rows.flatMap(([, folders], row) => folders.match(/[\w-]+/g).map((folder) => [folder, row])));
  expect([...depth.keys()].sort()).toEqual([...new Set(sources.map(({ path }) => folderOf(path)))].sort());
  const pointsDown = ([from, to]) => to.startsWith('src/') && depth.get(folderOf(from)) <= depth.get(folderOf(to));
  expect(edgesOf(sources).filter((edge) => !pointsDown(edge))).toEqual([]);
});

test('no file or folder imports itself through others, even for types', () => {
  expect(findCycle(['ab', 'bc', 'cb'].map((edge) => [...edge]))).toEqual(['b', 'c', 'b']);
  expect(findCycle(edgesOf(files))).toBeUndefined();
  const folders = edgesOf(sources).map((edge) => edge.map(folderOf));
  expect(findCycle(folders.filter(([from, to]) => from !== to))).toBeUndefined();
});

test('the decision imports no module that does I/O', () => {
  const pure = sources.filter(({ path }) => ['decision', 'routes'].includes(folderOf(path)));
  const builtIn = pure.flatMap(({ imports }) => imports.map(({ target }) => target).filter(isBuiltin));
  expect(builtIn.filter((name) => /^(node:)?(fs|net|tls|dns|dgram|http|child_process|timers)/.test(name))).toEqual([]);
});

test('the dependencies are exactly what src/ imports, apart from the console, whose libraries are bundled', () => {
  const run = sources.filter(({ path }) => !path.startsWith('src/admin/console/'));
  expect([...packagesOf(run)].sort()).toEqual(Object.keys(manifest.dependencies).sort());
});

test('only `doorward admin` loads the admin server and its libraries', () => {
  const isAdmin = (path: string): boolean => /^(src\/admin\/|hono|@hono\/)/.test(path);
  const loaders = sources.filter(({ path, text }) => {
    const eager = importsOf(path, text.replace(DYNAMIC_IMPORT, '').replace(/^import type [^;]+;/gm, ''));
    return !isAdmin(path) && eager.some(({ target }) => isAdmin(target));
  });
  expect(loaders.map(({ path }) => path)).toEqual([]);
});

test('each development dependency is used, and each import declared', () => {
  const imported = packagesOf(files);
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
  const programs = ['@biomejs/biome', 'tsx', 'typescript'];
  const isUsed = (name: string): boolean =>
    name === '@types/node' ||
    programs.includes(name) ||
    imported.has(name.replace('@types/', '')) ||
    files.some(({ text }) => text.includes(`${name}/`));
  expect(declared.filter((name) => !isUsed(name))).toEqual([]);
  expect([...imported].filter((name) => !declared.includes(name))).toEqual([]);
});

test('every file is imported, or run by its name', () => {
  const imported = new Set(edgesOf(files).map(([, to]) => to));
  const starters = [
    'package.json',
    'CONTRIBUTING.md',
    '.ci/run',
    'vitest.config.ts',
    'Dockerfile',
    'src/admin/console/index.html',
  ];
  const texts = [...starters.map(read), ...files.map(({ text }) => text.replace(STATIC_IMPORT, ''))];
  const isNamed = (path: string): boolean => {
    const name = posix.basename(path);
    return [name, name.replace(/\.tsx?$/, '.js')].some((spelling) =>
      texts.some((text) => text.includes(`/${spelling}`) || text.includes(`'${spelling}'`)),
    );
  };
  const isFound = (path: string): boolean => /\.test\.ts$|^src\/cli\/commands\//.test(path);
  expect(
    files.map(({ path }) => path).filter((path) => !imported.has(path) && !isFound(path) && !isNamed(path)),
  ).toEqual([]);
});

test('every export outside the tests is used', () => {
  const imports = files.flatMap((file) => file.imports);
  const unused = files
    .filter(({ path }) => !path.startsWith('test/'))
    .flatMap(({ path, text }) => {
      const takers = imports.filter(({ target }) => target === path);
      const isTaken = (name: string): boolean => takers.some(({ names }) => names?.includes(name) ?? true);
      const isUsedHere = (name: string): boolean => text.match(/[\w$]+/g).filter((word) => word === name).length > 1;
      const exported = Array.from(text.matchAll(EXPORT), ([, name]) => name);
      return exported.filter((name) => !isTaken(name) && !isUsedHere(name)).map((name) => `${path}: ${name}`);
    });
  expect(unused).toEqual([]);
});
