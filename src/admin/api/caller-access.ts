import { governsDoorward } from '../../decision/grant.ts';
import { remembered } from '../../policy/collections.ts';
import { quote } from '../../policy/file/problem.ts';
import type { Put, Rows, Table } from '../../policy/rows.ts';
import { notFound } from '../api-error.ts';
import type { Call, Operation } from '../operation.ts';
import { readCallers, readRules } from '../policy-part.ts';
import { SHAPES, type Shape } from '../shapes.ts';
import { pascal } from './entries.ts';
import { cut, limitOf, PAGING } from './paging.ts';
import { describeCallers } from './people.ts';
import { type RowsOf, timeOf } from './section.ts';

type Access = Shape<'Access'>;
type Holding = Access['roles']['items'][number];
type Way = Access['items'][number]['through']['items'][number];

const some = <T>(items: T[], most: number): { items: T[]; count: number } => ({
  items: items.slice(0, most),
  count: items.length,
});

/** The rows of a table that have a given first column. */
function indexOf(puts: readonly Put[]): <T extends Table>(table: T, key: string) => Rows[T][] {
  const index = new Map<string, unknown[]>();
  for (const { table, rows } of puts) {
    for (const row of rows) remembered(index, `${table}\n${row[0]}`, () => []).push(row);
  }
  return (table, key) => (index.get(`${table}\n${key}`) ?? []) as never;
}

function holdingsOf(kind: Access['kind'], rowsOf: RowsOf): Holding[] {
  const held = (
    role: string,
    source: Holding['source'],
    until: number | null = null,
    workspace = '',
    group?: string,
  ): Holding => ({
    role,
    source,
    group,
    workspace: workspace || undefined,
    until: timeOf(until) ?? undefined,
    ended: until !== null && until <= Date.now(),
  });
  return [
    ...rowsOf(`${kind}_roles`).map(([, role]) => held(role, 'direct')),
    ...(kind === 'user' ? rowsOf('default_roles') : []).map(([role]) => held(role, 'default')),
    ...rowsOf(`${kind}_timed_roles`).map(([, role, until]) => held(role, 'direct', until)),
    ...rowsOf('group_roles').map(([group, role, workspace, until]) => held(role, 'group', until, workspace, group)),
    ...rowsOf('workspace_roles').map(([workspace, , role, until]) => held(role, 'direct', until, workspace)),
  ];
}

/** The ways in which each permission is held, and those that need none. */
function waysOf(
  holdings: readonly Holding[],
  under: ReturnType<typeof indexOf>,
): { ways: Map<string, Way[]>; superAdmin: Way[] } {
  const ways = new Map<string, Way[]>();
  const superAdmin: Way[] = [];
  for (const { ended, ...holding } of holdings) {
    const family = new Set(ended ? [] : [holding.role]);
    const everywhere = holding.workspace === undefined;
    for (const role of family) {
      for (const [, parent] of under('role_inherits', role)) family.add(parent);
      if (everywhere && under('roles', role)[0]?.[1]) superAdmin.push(holding);
      for (const [, permission, when] of [
        ...under('role_permissions', role),
        ...under('conditional_permissions', role),
      ]) {
        if (!everywhere && (governsDoorward(permission) || !under('permission_workspaces', permission)[0])) continue;
        const way = { ...holding, inherited: role === holding.role ? undefined : role, when };
        remembered(ways, permission, () => []).push(way);
      }
    }
  }
  return { ways, superAdmin };
}

async function readAccess(kind: Access['kind'], call: Call): Promise<Access> {
  const id = call.param('id');
  const [[caller], rules, own] = await call.pool.read(
    async (db) => [await describeCallers(db, [id]), await readRules(db), await readCallers(db, [id])] as const,
  );
  if (caller === undefined || (caller.listed && caller.kind !== kind)) throw notFound(`${quote(id)} is not a ${kind}`);
  const rowsOf = ((table: Table) => [...rules, ...own].find((put) => put.table === table)?.rows ?? []) as RowsOf;
  const under = indexOf(rules);
  const holdings = holdingsOf(kind, rowsOf);
  const { ways, superAdmin } = waysOf(holdings, under);
  const routesOf = (permission: string): string[] => under('permission_routes', permission).map(([, route]) => route);
  const [q = '', after = ''] = [call.query('q')?.toLowerCase(), call.query('after')];
  const matches = (name: string): boolean => [name, ...routesOf(name)].some((text) => text.toLowerCase().includes(q));
  const { items, next } = cut(
    [...ways.keys()].filter((name) => name > after && matches(name)).sort(),
    limitOf(call),
    String,
  );
  const [user] = rowsOf('users');
  return {
    ...caller,
    kind,
    disabled: user?.[3] ?? rowsOf('clients')[0]?.[1] ?? false,
    plan: user?.[1] ?? rowsOf('plans').find(([, , isDefault]) => isDefault)?.[0] ?? null,
    groups: some(
      rowsOf('groups').map(([name]) => name),
      100,
    ),
    roles: some(holdings, 200),
    memberships: some(
      rowsOf('memberships').map(([workspace, , level]) => ({ workspace, level })),
      100,
    ),
    superAdmin: superAdmin.slice(0, 10),
    items: items.map((permission) => ({
      permission,
      routes: some(routesOf(permission).sort(), 10),
      service: under('permissions', permission)[0]?.[1] ?? undefined,
      scopes: under('permission_scopes', permission).map(([, scope]) => scope),
      through: some(ways.get(permission) ?? [], 10),
    })),
    next,
  };
}

export const accessOperations = (['user', 'client'] as const).map(
  (kind): Operation => ({
    id: `get${pascal(kind)}Access`,
    method: 'GET',
    path: `/v1/${kind}s/{id}/access`,
    summary: `Each permission of a ${kind}, listed or not, and the grants that give it. A token may carry more.`,
    needs: 'read',
    query: { q: "Text anywhere in a permission's name or routes.", ...PAGING },
    answer: SHAPES.Access,
    run: async (call) => ({ body: await readAccess(kind, call) }),
  }),
);
