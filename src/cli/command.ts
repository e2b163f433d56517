import { readdirSync } from 'node:fs';
import { extname } from 'node:path';
import type { Settings, Values } from '../settings/setting.ts';

export interface Command<S extends Settings = Settings> {
  readonly summary: string;
  /** Positional arguments, such as `<file>`, `[file]` or `<files...>`, each with its description. */
  readonly arguments?: Readonly<Record<string, string>>;
  readonly settings: S;
  /** Resolves to the exit code. A server resolves once it has stopped. A thrown error is printed and exits 1. */
  run(values: Values<S>, positionals: string[]): Promise<number>;
}

export type LoadCommand = (name: string) => Promise<Command>;

export const defineCommand = <S extends Settings>(command: Command<S>): Command<S> => command;

// Each file in commands/ is the command of that name. Only the one that runs is loaded, which keeps the sidecar small.
const directory = new URL('./commands/', import.meta.url);
const extension = extname(import.meta.url);

export function commandNames(): string[] {
  return readdirSync(directory)
    .filter((file) => file.endsWith(extension))
    .map((file) => file.slice(0, -extension.length))
    .sort();
}

export async function loadCommand(name: string): Promise<Command> {
  const module: { default: Command } = await import(new URL(name + extension, directory).href);
  return module.default;
}
