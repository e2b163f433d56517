// Building a large index takes seconds and leaves much garbage. A short-lived process does it and sends a snapshot, so
// checks go on meanwhile, and the memory is given back.
import { fork } from 'node:child_process';
import { closeSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Policy } from '../policy.ts';
import type { Chunks } from './frames.ts';
import { freeing, paced } from './intake.ts';
import { streamSnapshot } from './snapshot.ts';

/** The process gave no verdict, so the same job is worth another try. */
export class BuilderFailure extends Error {}

export interface BuilderOptions {
  /** A program that calls `serveBuild`. */
  readonly program: URL;
  readonly job: object;
  /** The sidecar's own heap limit, which may be tight, says nothing of what building needs. */
  readonly heapMiB: number;
  /** Checks come first, if any are being answered. The reader must then keep no chunk. */
  readonly inBackground: boolean;
  readonly signal: AbortSignal;
}

type Reply<About> = { readonly about: About; readonly built: boolean } | { readonly refused: string };

/** Runs the program. `read` is given the snapshot, unless the program found no need to build one. */
export async function runBuilder<About, Result>(
  { program, job, heapMiB, inBackground, signal }: BuilderOptions,
  read: (chunks: Chunks) => Promise<Result>,
): Promise<{ about: About; result: Result | undefined }> {
  // A low priority does not save a pod's CPU quota, and once that is used up, checks stop too.
  const threads = inBackground ? ['--single-threaded'] : [];
  const builder = fork(program, {
    // Nearly all that it allocates lives on, and a larger young generation copies that less often.
    execArgv: [`--max-old-space-size=${heapMiB}`, '--max-semi-space-size=32', ...threads],
    env: { ...process.env, NODE_OPTIONS: undefined },
    stdio: ['ignore', 'pipe', 'ignore', 'ipc'],
    signal,
  });
  try {
    const reply = await new Promise<Reply<About>>((resolve, reject) => {
      builder.on('message', resolve);
      builder.on('error', (error) => reject(new BuilderFailure(error.message)));
      builder.on('exit', (code, killer) =>
        reject(
          new BuilderFailure(
            `its process ended with ${killer ? `${killer}, most likely for lack of memory` : `code ${code}`}`,
          ),
        ),
      );
      builder.on('spawn', () => {
        builder.send(job);
        if (inBackground && builder.pid !== undefined) lowerPriority(builder.pid);
      });
    });
    if ('refused' in reply) throw new Error(reply.refused);
    const chunks = builder.stdout as Readable;
    const failed = (error: Error): never => {
      throw new BuilderFailure(`its process sent a snapshot, but ${error.message}`);
    };
    return {
      about: reply.about,
      result: reply.built ? await read(inBackground ? paced(freeing(chunks)) : chunks).catch(failed) : undefined,
    };
  } finally {
    builder.kill();
  }
}

function lowerPriority(pid: number): void {
  try {
    setPriority(pid, constants.priority.PRIORITY_LOW);
  } catch {
    // A sandbox may forbid it, and the load works all the same.
  }
}

/** The other end: takes one job, and answers it. The process lives until it is killed, or its parent ends. */
export function serveBuild<Job>(build: (job: Job) => Promise<{ about: unknown; policy: Policy | undefined }>): void {
  process.on('disconnect', () => process.exit());
  process.on('message', async (job: Job) => {
    try {
      const { about, policy } = await build(job);
      process.send?.({ about, built: policy !== undefined });
      if (policy === undefined) return;
      await pipeline(Readable.from(streamSnapshot(policy, () => ({ position: policy.position }))), process.stdout);
      // Ending the stream does not close a process's standard output, and the reader waits for that.
      process.stdout.write('', () => closeSync(1));
    } catch (error) {
      process.send?.({ refused: (error as Error).message });
    }
  });
}
