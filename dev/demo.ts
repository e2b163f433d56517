// What `npm start` and `npm run stack` share.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stopSignal } from '../src/cli/stop-signal.ts';
import type { Issuer } from './services/issuer.ts';
import { scratchDir } from './services/watchdog.ts';

const TOKEN_SECONDS = 7 * 86_400;

/** Quotes a word for the shell, if it needs it. */
export const quoted = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** The curl option that sends a user's token. It names a file, because the token itself would fill seven lines. */
export async function tokenOption(issuer: Issuer, user: string): Promise<string> {
  const file = join(scratchDir(user), 'token');
  const token = await issuer.sign({ sub: user, exp: Math.floor(Date.now() / 1000) + TOKEN_SECONDS });
  writeFileSync(file, `authorization: Bearer ${token}\n`);
  return `-H ${quoted(`@${file}`)}`;
}

/** A command to try. If its comment starts with a status or a reason and a colon, the tests expect that of it. */
export function printStep(comment: string, command: string): void {
  console.log(`\n  # ${comment}\n  ${command}`);
}

/** Runs a demo until Ctrl-C. Its services end with this process (services/watchdog.ts). */
export async function runDemo(start: () => Promise<void>): Promise<never> {
  // Heard from the outset: an unhandled signal could end this process between starting a service and its watchdog.
  const stopped = stopSignal().then(() => process.exit(0));
  try {
    await start();
  } catch (error) {
    console.error((error as Error).message);
    process.exit(1);
  }
  console.log('\nReady. Try these in another terminal; Ctrl-C stops everything.\n');
  return stopped;
}
