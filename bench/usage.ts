// What a process has used, from Linux's /proc.
import { readdirSync, readFileSync } from 'node:fs';

/** Of all its threads, so the collector and the crypto pool count. */
export function cpuMicroseconds(pid: number): number {
  const nanoseconds = readdirSync(`/proc/${pid}/task`).map((task) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8'), 10),
  );
  return nanoseconds.reduce((sum, each) => sum + each) / 1000;
}

export function residentMegabytes(pid: number): number {
  return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

/** Of the children that have ended, to the nearest clock tick of 10 ms. */
export function childrenMicroseconds(pid: number): number {
  const [user = 0, system = 0] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(15, 17).map(Number);
  return (user + system) * 10_000;
}
