import { CommanderError, Command as Program } from 'commander';
import { UsageError } from '../settings/usage-error.ts';
import { type Command, commandNames, type LoadCommand } from './command.ts';
import { declareFlags } from './flags.ts';
import { runCommand } from './run-command.ts';
import { VERSION } from './version.ts';

function register(program: Program, name: string, command: Command, load: LoadCommand): void {
  const entry = program.command(name).description(command.summary);
  for (const [argument, description] of Object.entries(command.arguments ?? {})) entry.argument(argument, description);
  const warnings = new Set<string>();
  declareFlags(entry, command.settings, warnings);
  entry.action(async () => {
    process.exitCode = await runCommand(command, entry.opts(), entry.args, warnings, load);
  });
}

function describe(error: unknown): string {
  // A refused connection to a host with several addresses is an AggregateError with no message of its own.
  if (error instanceof AggregateError && !error.message) return error.errors.map(describe).join('; ');
  return error instanceof Error ? error.message : String(error);
}

const flushed = (stream: NodeJS.WriteStream): Promise<unknown> => new Promise((done) => stream.write('', done));

/** Runs the command that the arguments name, and ends the process. */
export async function runProgram(load: LoadCommand): Promise<void> {
  // `doorward export | head` is no failure.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? undefined : 1));

  try {
    const program = new Program('doorward').description('An authorization sidecar for Envoy').version(VERSION);
    program.exitOverride();
    const names = commandNames();
    const asked = names.filter((name) => name === process.argv[2]);
    for (const name of asked.length > 0 ? asked : names) register(program, name, await load(name), load);
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
    } else {
      process.stderr.write(`doorward: ${describe(error)}\n`);
      process.exitCode = error instanceof UsageError ? 2 : 1;
    }
  }
  // A client library may hold a dead connection open; the command is over all the same.
  await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
  process.exit();
}
