import type { Condition } from '../conditions/condition.ts';
import { governsDoorward, permissionsCovering } from '../decision/grant.ts';
import { EVERYWHERE } from '../policy/index/groups.ts';
import type { Permission } from '../policy/index/permissions.ts';
import { matchRoute } from '../routes/match.ts';
import { parseRoute, type Route } from '../routes/route.ts';
import { pinned, type Request, type Shape, strictly } from './find-request.ts';
import { type Binding, bindingsFor, pathVariable } from './gates.ts';
import type { Entry, Side } from './side.ts';
import type { Holding, Standing } from './standing.ts';

/** Requests that one grant opens to a caller, and on what terms. */
export interface Opening {
  readonly route: Route;
  /** The permission's name, if it is asked for by name. The route is then any. */
  readonly name?: string | undefined;
  readonly service: string | undefined;
  readonly scopes: readonly string[];
  readonly until: number;
  readonly condition?: Condition | undefined;
  readonly workspace?: string | undefined;
  readonly binding?: Binding | undefined;
  readonly superAdmin?: boolean;
}

export const EVERYTHING = parseRoute('/**');
const SOME_ROUTE = parseRoute('GET /any');

export const superOpening = (until: number): Opening => ({
  route: EVERYTHING,
  service: undefined,
  scopes: [],
  until,
  superAdmin: true,
});

export function* openingsOf(
  side: Side,
  { workspace, until }: Holding,
  { permission, condition }: Entry,
): Generator<Opening> {
  const { name, scopes, service, workspace: place } = permission;
  const terms = { service: service ?? undefined, scopes, until, condition };
  const plain: Opening[] = side.routesOf(permission).map((route) => ({ ...terms, route }));
  if (side.isAskedByName(permission)) plain.push({ ...terms, route: SOME_ROUTE, name });
  if (workspace === EVERYWHERE) yield* plain;
  else if (place && !governsDoorward(name)) {
    for (const binding of bindingsFor(side, place.param, place.resource, workspace)) {
      for (const opening of plain) yield { ...opening, workspace, binding };
    }
  }
}

/** The shape of the requests with this binding: none, if there are none. Undefined if it cannot be told. */
export function shapesOf(shape: Shape, binding: Binding | undefined): Shape[] | undefined {
  const variable = binding && !binding.sql ? pathVariable(binding.param, shape.route) : undefined;
  return binding && variable !== undefined ? pinned(shape, variable, binding.value) : [shape];
}

/** The permissions by which a caller could make this request of the opening. */
export function permissionsFor({ policy }: Side, { name, service }: Opening, { method, path }: Request): Permission[] {
  if (!name) return policy.permissions.matching(method, path, service);
  return permissionsCovering(policy, name, service).flatMap((covering) => policy.permissions.get(covering.name) ?? []);
}

export type Cover =
  /** Every request of this shape is open on terms that are no worse. */
  | { readonly kind: 'covered'; readonly shape: Shape }
  /** `close`: something opens it on other terms. `after`: when the last of those ends. */
  | { readonly kind: 'open'; readonly close: boolean; readonly after: number | undefined };

/** Whether the caller has, in `standing`, what `wanted` gives for this request. `terms` are those of its condition. */
export function coverOf(standing: Standing, wanted: Opening, terms: string | undefined, request: Request): Cover {
  const { side } = standing;
  const { method, path } = request;
  const matching = (route: Route): boolean => matchRoute(route, method, path, 'strict') !== undefined;
  const permissions = permissionsFor(side, wanted, request);
  const carried = ({ scopes }: Permission): boolean => scopes.every((scope) => wanted.scopes.includes(scope));
  let close = false;
  let after: number | undefined;
  const lasts = ({ until }: Holding): boolean => {
    if (until < wanted.until) after = Math.max(after ?? until, until);
    return until >= wanted.until;
  };

  for (const holding of standing.heldIn(EVERYWHERE)) {
    if (!holding.power.superAdmin) continue;
    close = true;
    const scoped = !wanted.superAdmin && permissions.length > 0 && !permissions.some(carried);
    if (!scoped && lasts(holding)) return { kind: 'covered', shape: strictly(EVERYTHING) };
  }
  for (const permission of permissions) {
    const route = wanted.name ? EVERYTHING : (side.routesOf(permission).find(matching) as Route);
    const place = placeOf(side, permission, route, wanted, request);
    for (const holding of [...standing.heldIn(EVERYWHERE), ...(place ? standing.heldIn(place.workspace) : [])]) {
      for (const { condition } of holding.power.entriesOf(permission)) {
        close = true;
        const same = !condition || (standing.terms(condition) === terms && readsAlike(condition, route, wanted.route));
        if (!same || !carried(permission) || !lasts(holding)) continue;
        const [shape] = shapesOf(strictly(route), holding.workspace === EVERYWHERE ? undefined : place?.binding) ?? [];
        if (shape) return { kind: 'covered', shape };
      }
    }
  }
  return { kind: 'open', close, after };
}

/** The workspace that the permission finds in the request. */
function placeOf(side: Side, permission: Permission, route: Route, wanted: Opening, { method, path }: Request) {
  const { param, resource } = permission.workspace ?? {};
  if (param === undefined || governsDoorward(permission.name)) return undefined;
  const sql = (resource && side.sqlOf(resource)) || undefined;
  const variable = sql || wanted.name ? undefined : pathVariable(param, route);
  let value = wanted.binding?.param === param && wanted.binding.sql === sql ? wanted.binding.value : undefined;
  if (variable !== undefined) {
    const found = side.policy.permissions.variablesOf(permission, method, path).filter(([name]) => name === variable);
    value = found.every(([, other]) => other === found[0]?.[1]) ? found[0]?.[1] : undefined;
  }
  const workspace = value && resource && !sql ? side.policy.workspaces.workspaceOf(resource, value) : value;
  return value && workspace ? { workspace, binding: wanted.name ? undefined : { param, value, sql } } : undefined;
}

/** Whether the path variables that the condition reads stand at the same places in both routes. */
function readsAlike({ reads }: Condition, first: Route, second: Route): boolean {
  const placesIn = ({ segments }: Route): string =>
    segments
      .flatMap((segment, at) => {
        if (segment.kind === 'any') return at < segments.length - 1 ? [`${at} **`] : [];
        const isRead =
          segment.kind === 'pattern' &&
          segment.variables.some((name) => reads.has(`path.${name}`) || reads.has('path'));
        return isRead ? [`${at} ${segment.text}`] : [];
      })
      .join();
  return ![...reads].some((read) => read.startsWith('path')) || placesIn(first) === placesIn(second);
}
