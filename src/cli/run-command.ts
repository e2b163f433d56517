import { isDeepStrictEqual } from 'node:util';
import { formatAddress, ListenError } from '../http/listen.ts';
import { readSettings } from '../settings/read-settings.ts';
import { flagName, type Settings } from '../settings/setting.ts';
import { unknownVariables, unknownVariableWarning, variablesOf } from '../settings/unknown-variables.ts';
import { type Command, commandNames, type LoadCommand } from './command.ts';

type Values = Record<string, unknown>;

/** One environment often serves several commands, so a variable of any of them is no mistake. */
async function variableWarnings(settings: Settings, load: LoadCommand): Promise<string[]> {
  const own = variablesOf(settings);
  // The other commands are loaded only if need be, which keeps the sidecar small.
  if (unknownVariables(process.env, own).length === 0) return [];
  const commands = await Promise.all(commandNames().map(load));
  const known = [...own, ...commands.flatMap((command) => variablesOf(command.settings))];
  return unknownVariables(process.env, known).map((name) => unknownVariableWarning(name, known));
}

/** A server's standard error is a log, in JSON. */
async function warn(warnings: readonly string[], settings: Settings): Promise<void> {
  if (warnings.length === 0) return;
  const log = 'logLevel' in settings ? (await import('./settings/log.ts')).createLog({ logLevel: 'warn' }) : undefined;
  for (const warning of warnings) {
    if (log) log.warn(warning);
    else process.stderr.write(`doorward: warning: ${warning}\n`);
  }
}

/** Adds the flag that gave the address, and any other that gives the same one. */
function withFlag(error: ListenError, values: Values): Error {
  const same = (value: unknown): boolean => isDeepStrictEqual(value, error.address);
  const flags = Object.keys(values).flatMap((key) => (same(values[key]) ? flagName(key) : []));
  if (flags.length === 0) return error;
  if (flags.length === 1) return new Error(`${error.message}, or give another address with ${flags[0]}`);
  return new Error(`${flags.join(' and ')} are both ${formatAddress(error.address)}; give each an address of its own`);
}

/** Reads the command's settings, warns of those that will not count, and runs it. */
export async function runCommand(
  command: Command,
  flags: Readonly<Record<string, string>>,
  positionals: string[],
  flagWarnings: Iterable<string>,
  load: LoadCommand,
): Promise<number> {
  // First, since a misspelt variable may be why a required setting is missing.
  await warn([...flagWarnings, ...(await variableWarnings(command.settings, load))], command.settings);
  const values = readSettings(command.settings, flags, process.env);
  try {
    return await command.run(values, positionals);
  } catch (error) {
    throw error instanceof ListenError ? withFlag(error, values) : error;
  }
}
