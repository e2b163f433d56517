import { pathToFileURL } from 'node:url';
import { repoPath } from '../../dev/services/paths.ts';
import type { DecisionContext } from '../../src/decision/decide.ts';
import type { Decision } from '../../src/decision/decision.ts';
import { unavailableLookups } from '../../src/decision/lookups.ts';
import { DEFAULT_DECISION_SETTINGS } from '../../src/decision/settings.ts';
import type { Token } from '../../src/decision/token.ts';
import type { Policy } from '../../src/policy/policy.ts';
import type { Change } from '../../src/policy/rows.ts';
import { casbinDecider } from '../contenders/casbin.ts';
import type { Note } from '../figures.ts';
import { workloadOf } from '../rig.ts';
import type { Size, Workload, WorkRequest } from '../workload.ts';

// The build, not the source: the TypeScript loader adds work to every closure.
const built = <Module>(path: string): Promise<Module> => import(pathToFileURL(repoPath('dist', path)).href);
const engine = {
  ...(await built<typeof import('../../src/policy/policy.ts')>('policy/policy.js')),
  ...(await built<typeof import('../../src/decision/decide.ts')>('decision/decide.js')),
};

const ROUNDS = 7;
const CASBIN_REQUESTS = 50;

function load({ routes, roles, users }: Workload): Policy {
  const policy = new engine.Policy();
  for (const { method, pattern, permission } of routes) {
    policy.apply({ op: 'put', table: 'permissions', rows: [[`permission${permission}`, null, null]] });
    policy.apply({
      op: 'put',
      table: 'permission_routes',
      rows: [[`permission${permission}`, `${method} ${pattern}`]],
    });
  }
  for (const [i, { permissions, inherits }] of roles.entries()) {
    policy.apply({ op: 'put', table: 'roles', rows: [[`role${i}`, false, null]] });
    policy.apply({
      op: 'put',
      table: 'role_permissions',
      rows: permissions.map((n) => [`role${i}`, `permission${n}`]),
    });
    if (inherits !== undefined)
      policy.apply({ op: 'put', table: 'role_inherits', rows: [[`role${i}`, `role${inherits}`]] });
  }
  for (const [id, given] of users()) {
    policy.apply({ op: 'put', table: 'users', rows: [[id, null, null, false, null]] });
    policy.apply({ op: 'put', table: 'user_roles', rows: given.map((role) => [id, `role${role}`]) });
  }
  return policy;
}

/** The token is taken as verified, as it is for casbin. */
function deciderOf(policy: Policy): (request: WorkRequest) => boolean {
  let token: Token;
  const context: DecisionContext = {
    policy: () => policy,
    settings: DEFAULT_DECISION_SETTINGS,
    authenticate: () => token,
    lookups: unavailableLookups('none'),
    now: Date.now,
  };
  const header = (name: string): string | undefined => (name === 'authorization' ? 'Bearer token' : undefined);
  return ({ subject, method, path }) => {
    token = { subject, clientIds: [], issuedAt: 0, roles: [], authorities: [], claims: '{}' };
    return (engine.decide({ method, path, header }, context) as Decision).allowed;
  };
}

function microsecondsEach<Item>(items: readonly Item[], passes: number, work: (item: Item) => void): number {
  const began = performance.now();
  for (let pass = 0; pass < passes; pass++) for (const item of items) work(item);
  return ((performance.now() - began) * 1000) / (passes * items.length);
}

function timeDecisions(requests: readonly WorkRequest[], passes: number, decide: (r: WorkRequest) => boolean): number {
  return microsecondsEach(requests, passes, (request) => {
    if (decide(request) !== request.allowed) throw new Error(`a wrong answer to ${request.method} ${request.path}`);
  });
}

/** A user's role, a role's permission and a permission's route, each added and taken away again. */
function changesOf({ requests, roles, routes }: Workload): Change[] {
  return requests.flatMap(({ subject }, i): Change[] => {
    const { permission, pattern } = routes[(i * 7919) % routes.length] as Workload['routes'][number];
    const rows = {
      user_roles: [subject, 'extra'],
      role_permissions: [`role${(i * 7919) % roles.length}`, 'extra'],
      permission_routes: [`permission${permission}`, `PATCH ${pattern}/extra`],
    };
    return Object.entries(rows).flatMap(([table, row]) => [
      { op: 'put', table, rows: [row] } as Change,
      { op: 'delete', table, keys: [row] } as Change,
    ]);
  });
}

/** One decision and one change, with no network. */
export async function measureInProcess(note: Note, sizes: readonly Size[]): Promise<void> {
  const loaded = sizes.map(workloadOf).map((workload) => {
    const policy = load(workload);
    // As a message would bring them: flat strings, and no pointers into the policy's own.
    const [requests, changes] = structuredClone([workload.requests, changesOf(workload)] as const);
    return { size: workload.size, policy, decide: deciderOf(policy), requests, changes };
  });
  const middle = workloadOf('middle');
  const casbin = await casbinDecider(middle);
  for (let round = 0; round <= ROUNDS; round++) {
    const keep: Note = round === 0 ? () => {} : note;
    for (const { size, policy, decide, requests, changes } of loaded) {
      keep(`decision ${size}`, timeDecisions(requests, 40, decide));
      keep(
        `change ${size}`,
        microsecondsEach(changes, 4, (change) => policy.apply(change)),
      );
    }
    const share = middle.requests.slice(round * CASBIN_REQUESTS, (round + 1) * CASBIN_REQUESTS);
    keep('decision casbin', timeDecisions(share, 1, casbin));
  }
}
