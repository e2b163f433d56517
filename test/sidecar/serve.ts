import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startSidecar } from '../../dev/services/doorward.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { checkClient } from '../support/check-client.ts';
import { jsonLines } from '../support/json-lines.ts';
import { keep } from '../support/stopping.ts';

export const POLICY = `version: 1
public: [GET /open/**]
permissions:
  read: { routes: ["GET /things/{id}"] }
  write: { routes: [POST /things] }
  sell: { routes: [POST /sales], service: shop }
roles:
  reader: { permissions: [read, sell] }
  writer: { permissions: [write], inherits: [reader] }
plans: [free]
users:
  ann: { roles: [writer], plan: free }
  bob: { roles: [reader] }
guards:
  kinds: { route: POST /things, checks: [{ type: allowedValues, param: kind, values: [a], message: Только «a». }] }
`;

export const issuer = await createIssuer();
export const tokens = { ann: await issuer.sign({ sub: 'ann' }), bob: await issuer.sign({ sub: 'bob' }) };

export async function serve(flags = [], { identity = issuer.flags, wait = 'ready' } = {}) {
  const file = join(scratchDir('policy'), 'policy.yaml');
  writeFileSync(file, POLICY);
  const sidecar = keep(await startSidecar(['--policy', file, ...identity, ...flags], { wait }));
  const client = checkClient(sidecar.address);
  keep({ stop: client.close });
  const logged = () => jsonLines(sidecar.stdout);
  return { sidecar, file, logged, ...client };
}
