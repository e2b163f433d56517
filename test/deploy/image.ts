import { chmodSync, cpSync, mkdirSync, readFileSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { repoPath } from '../../dev/services/paths.ts';
import { outputOf } from '../../dev/services/process.ts';
import { findImageNode } from '../../dev/services/validators.ts';
import { selfRemovingDir } from '../../dev/services/watchdog.ts';

export interface Image {
  /** What would be `/app`. */
  app: string;
  env: Record<string, string>;
  entrypoint: string[];
  uid?: number;
}

/** The files that .dockerignore lets through. It is a list of exceptions to `*`. */
function buildContext(dir: string): string {
  const lines = readFileSync(repoPath('.dockerignore'), 'utf8').split('\n');
  for (const line of lines.filter((line) => line.startsWith('!'))) {
    cpSync(repoPath(line.slice(1)), join(dir, line.slice(1)), { recursive: true });
  }
  return dir;
}

/** Carries out the Dockerfile's steps on the Node of its base image, with a folder of hard links for each stage. */
export async function buildImages(): Promise<Record<string, Image>> {
  const root = selfRemovingDir();
  chmodSync(root, 0o755);
  const context = buildContext(join(root, 'context'));
  cpSync(await findImageNode(), join(root, 'bin/node'));
  const PATH = `${join(root, 'bin')}${delimiter}${process.env.PATH}`;
  const stages: Record<string, Image> = {};
  let stage: Image = { app: '', env: { PATH, npm_config_prefer_offline: 'true' }, entrypoint: [] };
  for (const line of readFileSync(repoPath('Dockerfile'), 'utf8').match(/^[^#\n].*/gm) ?? []) {
    const [instruction, ...words] = line.split(' ');
    if (instruction === 'FROM') {
      const parent = stages[words[0]];
      stage = stages[words[2]] = { ...(parent ?? stage), app: join(root, words[2]) };
      if (parent) await outputOf('cp', ['-Rl', parent.app, stage.app]);
      else mkdirSync(stage.app);
    } else if (instruction === 'COPY') {
      const from = stages[words[0].replace('--from=', '')];
      const target = words.pop() as string;
      for (const source of words.slice(from ? 1 : 0)) {
        const to = join(stage.app, target, target.endsWith('/') ? basename(source) : '');
        mkdirSync(dirname(to), { recursive: true });
        await outputOf('cp', ['-Rl', from ? source.replace('/app', from.app) : join(context, source), to]);
      }
    } else if (instruction === 'RUN') await outputOf('sh', ['-c', words.join(' ')], { cwd: stage.app, env: stage.env });
    else if (instruction === 'ENV') stage.env = { ...stage.env, ...Object.fromEntries(words.map((w) => w.split('='))) };
    else if (instruction === 'USER') stage.uid = Number.parseInt(words[0], 10);
    else if (instruction === 'ENTRYPOINT') stage.entrypoint = JSON.parse(words.join(' '));
    else if (!/^(WORKDIR \/app$|EXPOSE |CMD )/.test(line)) throw new Error(`cannot carry out: ${line}`);
  }
  return stages;
}
