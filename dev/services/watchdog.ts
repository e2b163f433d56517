import { spawn } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Runs a shell script once this process has ended, and returns a function that calls it off. The shell waits on a pipe
 * that the system closes for us, so this works after SIGKILL too, which no exit handler sees.
 */
export function afterExit(script: string, ...args: string[]): () => void {
  const shell = spawn('/bin/sh', ['-c', `read _; ${script}`, 'watchdog', ...args], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  shell.unref();
  (shell.stdin as Socket).unref();
  return () => void shell.kill('SIGKILL');
}

let scratchRoot: string | undefined;

/** A new empty folder, removed when this process ends. */
export function scratchDir(name = 'scratch'): string {
  scratchRoot ??= selfRemovingDir();
  return mkdtempSync(join(scratchRoot, `${name}-`));
}

/** Like `scratchDir`, but directly in the system's temporary folder, where it can be handed to another user. */
export function selfRemovingDir(): string {
  const dir = mkdtempSync(join(tmpdir(), 'doorward-'));
  // The pause lets the services that write there die first.
  afterExit('sleep 2; rm -rf "$1"', dir);
  return dir;
}
