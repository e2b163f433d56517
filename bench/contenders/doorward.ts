import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Sidecar, startSidecar } from '../../dev/services/doorward.ts';
import { answersOk } from '../../dev/services/ports.ts';
import { eventually } from '../../dev/services/wait.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import type { Workload } from '../workload.ts';
import { PATIENCE } from './contender.ts';

const named = (kind: string, numbers: readonly number[]): string => `[${numbers.map((n) => kind + n).join(', ')}]`;

export function writePolicyFile({ routes, roles, users }: Workload): string {
  const byPermission: string[][] = [];
  for (const { method, pattern, permission } of routes) {
    byPermission[permission] = [...(byPermission[permission] ?? []), `${method} ${pattern}`];
  }
  const lines = [
    'version: 1',
    'permissions:',
    ...byPermission.map((texts, i) => `  permission${i}: { routes: ${JSON.stringify(texts)} }`),
    'roles:',
    ...roles.map(({ permissions, inherits }, i) => {
      const parents = named('role', inherits === undefined ? [] : [inherits]);
      return `  role${i}: { permissions: ${named('permission', permissions)}, inherits: ${parents} }`;
    }),
    'users:',
  ];
  for (const [id, given] of users()) lines.push(`  ${id}: { roles: ${named('role', given)} }`);
  const file = join(scratchDir('bench'), 'policy.yaml');
  writeFileSync(file, `${lines.join('\n')}\n`);
  return file;
}

/** `doorward serve`, with default settings but for the flags given. */
export async function startDoorward(flags: string[]): Promise<Sidecar> {
  const sidecar = await startSidecar(flags, { wait: false });
  await eventually(async () => !sidecar.running || (await answersOk(`${sidecar.opsUrl}/readyz`)), PATIENCE);
  if (!sidecar.running) throw new Error(sidecar.stderr);
  return sidecar;
}
