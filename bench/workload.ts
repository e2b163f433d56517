export const SIZES = { small: 1, middle: 10, large: 100 } as const;
export type Size = keyof typeof SIZES;

export const CALLERS = 5000;
const ROUTES_PER_PERMISSION = 2;
const ROUTES_PER_ROLE = 20;
const DENIED_SHARE = 0.2;

export interface WorkRoute {
  readonly method: string;
  readonly pattern: string;
  readonly permission: number;
}

export interface WorkRequest {
  readonly subject: string;
  readonly method: string;
  readonly path: string;
  readonly allowed: boolean;
}

/** Permissions and roles are numbers here; each contender spells them its own way. */
export interface Workload {
  readonly size: Size;
  readonly routes: readonly WorkRoute[];
  readonly roles: readonly { readonly permissions: readonly number[]; readonly inherits: number | undefined }[];
  /** The same users on every call. They are not kept, so that the benchmark's own collector has little to do. */
  users(): Generator<[id: string, roles: number[]]>;
  /** One for each caller. */
  readonly requests: readonly WorkRequest[];
}

/** Whole numbers below a bound, from a xorshift generator. */
function seeded(seed: number): (below: number) => number {
  let state = seed;
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * below);
  };
}

/** Four routes a resource: a literal, two with variables, and one with `**`, leading in one resource of five. */
function routeAt(i: number): WorkRoute {
  const resource = Math.floor(i / 4);
  const base = `/service${resource % 50}/resource${resource}`;
  const [method = '', pattern = ''] = [
    ['GET', base],
    [['GET', 'PUT', 'DELETE'][resource % 3], `${base}/{id}`],
    ['POST', `${base}/{id}/items/{item}`],
    ['GET', resource % 5 === 0 ? `/**/report${resource}` : `${base}/files/**`],
  ][i % 4] as string[];
  return { method, pattern, permission: Math.floor(i / ROUTES_PER_PERMISSION) };
}

function* usersOf(count: number, roleCount: number): Generator<[string, number[]]> {
  const random = seeded(0x5eed);
  const hex = (digits: number): string =>
    random(16 ** digits)
      .toString(16)
      .padStart(digits, '0');
  for (let i = 0; i < count; i++) {
    const id = `${hex(8)}-${hex(4)}-4${hex(3)}-a${hex(3)}-${hex(4)}${i.toString(16).padStart(8, '0')}`;
    yield [id, [...new Set(Array.from({ length: 1 + random(3) }, () => random(roleCount)))]];
  }
}

export function generate(size: Size): Workload {
  const random = seeded(0xd00c);
  const routes = Array.from({ length: 1000 * SIZES[size] }, (_, i) => routeAt(i));
  const userCount = 10_000 * SIZES[size];
  const own = ROUTES_PER_ROLE / ROUTES_PER_PERMISSION;
  // Each role has ten permissions of its own and ten at random; one in four inherits the role before it.
  const roles = Array.from({ length: routes.length / ROUTES_PER_ROLE }, (_, role) => {
    const chosen = Array.from({ length: 2 * own }, (_, i) =>
      i < own ? role * own + i : random(routes.length / ROUTES_PER_PERMISSION),
    );
    return { permissions: [...new Set(chosen)], inherits: role % 4 === 3 ? role - 1 : undefined };
  });
  const users = (): Generator<[string, number[]]> => usersOf(userCount, roles.length);

  // No two routes overlap, so the expected answer follows from the route that a path was made from, with no matcher.
  const requests: WorkRequest[] = [];
  let seen = 0;
  for (const [subject, given] of users()) {
    if (seen++ % (userCount / CALLERS) !== 0) continue;
    const held = given
      .flatMap((role) => [role, roles[role]?.inherits ?? role])
      .flatMap((role) => roles[role]?.permissions ?? []);
    const allowed = random(1000) >= DENIED_SHARE * 1000;
    let permission = held[random(held.length)] as number;
    while (!allowed && held.includes(permission)) permission = random(routes.length / ROUTES_PER_PERMISSION);
    const { method, pattern } = routes[permission * ROUTES_PER_PERMISSION + random(ROUTES_PER_PERMISSION)] as WorkRoute;
    const path = pattern.replace(/\{\w+\}/g, () => String(random(1e6))).replace('**', `tenant${random(100)}/2026`);
    requests.push({ subject, method, path, allowed });
  }
  return { size, routes, roles, users, requests };
}
