import { createPublicKey, type JsonWebKey } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Issuer } from '../../dev/services/issuer.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { answersOk, freePort } from '../../dev/services/ports.ts';
import { startProcess } from '../../dev/services/process.ts';
import { eventually } from '../../dev/services/wait.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import type { Workload } from '../workload.ts';
import { type Contender, PATIENCE } from './contender.ts';

export const OPA = process.env.OPA_ENVOY;

type Tree = { [key: string]: Tree | object[] };

function file(tree: Tree, [key = '', ...rest]: string[], route: object): void {
  tree[key] ??= rest.length > 0 ? {} : [];
  const child = tree[key];
  if (Array.isArray(child)) child.push(route);
  else file(child, rest, route);
}

/** The data that opa.rego reads. */
export function writeOpaData({ routes, roles, users }: Workload, { jwks, issuer, audience }: Issuer): string {
  const holders: Record<string, true>[] = [];
  for (const [role, { permissions, inherits }] of roles.entries()) {
    for (const permission of [...permissions, ...(roles[inherits ?? role]?.permissions ?? [])]) {
      holders[permission] = { ...holders[permission], [`role${role}`]: true };
    }
  }
  const [byStart, byEnd]: [Tree, Tree] = [{}, {}];
  for (const { method, pattern, permission } of routes) {
    const segments = pattern.split('/').slice(1);
    const least = segments.filter((segment) => segment !== '**').length;
    const literals = [...segments.entries()].filter(([i, segment]) => i >= 2 && /^\w+$/.test(segment));
    const route = { least, most: least === segments.length ? least : 1000, literals, roles: holders[permission] };
    if (segments[0] === '**') file(byEnd, [method, ...segments.slice(-1)], route);
    else file(byStart, [method, ...segments.slice(0, 2)], route);
  }
  const key = createPublicKey({ key: jwks.keys[0] as JsonWebKey, format: 'jwk' });
  const data = {
    trust: { cert: key.export({ type: 'spki', format: 'pem' }), alg: 'RS256', iss: issuer, aud: audience },
    by_start: byStart,
    by_end: byEnd,
    users: Object.fromEntries(Array.from(users(), ([id, given]) => [id, given.map((role) => `role${role}`)])),
  };
  const path = join(scratchDir('bench'), 'data.json');
  writeFileSync(path, JSON.stringify(data));
  return path;
}

export async function startOpa(dataFile: string): Promise<Contender> {
  const [address, http] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const plugin = [`addr=${address}`, 'path=bench/allow', 'skip-request-body-parse=true'];
  const child = startProcess(OPA ?? '', [
    ...['run', '--server', '--skip-version-check', '--log-level=error', `--addr=${http}`],
    ...plugin.map((setting) => `--set=plugins.envoy_ext_authz_grpc.${setting}`),
    ...[repoPath('bench/contenders/opa.rego'), dataFile],
  ]);
  await eventually(async () => !child.running || (await answersOk(`http://${http}/health?plugins`)), PATIENCE);
  if (!child.running) throw new Error(child.stdout + child.stderr);
  return Object.assign(child, { address });
}
