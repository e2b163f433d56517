import { join } from 'node:path';
import { repoPath } from './paths.ts';
import { answersOk, freePort } from './ports.ts';
import { type Child, type ProcessOptions, type Result, runProcess, startProcess } from './process.ts';

export interface DoorwardOptions extends ProcessOptions {
  /** The folder of another build to run, such as an earlier release. */
  root?: string;
}

export interface ServerOptions extends DoorwardOptions {
  /** What to wait for: `/readyz` (the default), `/healthz` or nothing. */
  wait?: 'ready' | 'alive' | false;
}

export interface Server extends Child {
  /** Where `/healthz`, `/readyz` and `/metrics` are. */
  opsUrl: string;
  /** The sum of the samples of a metric, or of those that have these labels. 0 if there are none. */
  metric(name: string, labels?: Record<string, string>): Promise<number>;
}

export interface Sidecar extends Server {
  /** Where Envoy sends checks: `127.0.0.1:PORT`, or what `--listen` said. */
  address: string;
}

const mainOf = ({ root = repoPath() }: DoorwardOptions): string => join(root, 'dist/cli/main.js');

/** A developer's own DOORWARD_* variables may name a real database, so they are not passed on. */
function isolated(options: ProcessOptions): ProcessOptions {
  const inherited = Object.keys(process.env).filter((name) => name.startsWith('DOORWARD_') || name === 'NODE_ENV');
  return { ...options, env: { ...Object.fromEntries(inherited.map((name) => [name, undefined])), ...options.env } };
}

/** Runs the built `doorward` command to its end. */
export function runDoorward(args: string[], options: DoorwardOptions = {}): Promise<Result> {
  return runProcess(process.execPath, [mainOf(options), ...args], isolated(options));
}

export function startDoorward(args: string[], options: DoorwardOptions = {}): Child {
  return startProcess(process.execPath, [mainOf(options), ...args], isolated(options));
}

/** Gives the address that `args` has for `flag`, first adding the flag with a free port if it is not there. */
async function addressFor(flag: string, args: string[]): Promise<string> {
  if (!args.includes(flag)) args.push(flag, `127.0.0.1:${await freePort()}`);
  return args[args.lastIndexOf(flag) + 1] as string;
}

async function readMetric(opsUrl: string, name: string, labels: Record<string, string>): Promise<number> {
  const text = await (await fetch(`${opsUrl}/metrics`)).text();
  return text
    .split('\n')
    .filter((line) => line.startsWith(`${name} `) || line.startsWith(`${name}{`))
    .filter((line) => Object.entries(labels).every(([label, value]) => line.includes(`${label}="${value}"`)))
    .reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' '))), 0);
}

async function startServer(args: string[], { wait = 'ready', ...options }: ServerOptions): Promise<Server> {
  const opsUrl = `http://${await addressFor('--ops-listen', args)}`;
  const child = startDoorward(args, options);
  if (wait) await child.waitUntil(() => answersOk(`${opsUrl}/${wait === 'ready' ? 'readyz' : 'healthz'}`));
  return Object.assign(child, { opsUrl, metric: (name: string, labels = {}) => readMetric(opsUrl, name, labels) });
}

/** `doorward serve ARGS`, on free ports unless `args` name addresses. */
export async function startSidecar(args: string[], options: ServerOptions = {}): Promise<Sidecar> {
  const all = ['serve', ...args];
  const address = await addressFor('--listen', all);
  return Object.assign(await startServer(all, options), { address });
}

/** `doorward relay ARGS`. */
export function startRelay(args: string[], options: ServerOptions = {}): Promise<Server> {
  return startServer(['relay', ...args], options);
}

/** `doorward mirror ARGS`. */
export function startMirror(args: string[], options: ServerOptions = {}): Promise<Server> {
  return startServer(['mirror', ...args], options);
}

/** Runs a command, and throws what it said unless it succeeds. */
export async function doorward(...args: string[]): Promise<void> {
  const { code, stdout, stderr } = await runDoorward(args);
  if (code !== 0) throw new Error(stdout + stderr);
}
