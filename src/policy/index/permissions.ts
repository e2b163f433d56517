import { matchRoute, type Variables } from '../../routes/match.ts';
import { type Path, parseRoute, type Route } from '../../routes/route.ts';
import { RouteIndex } from '../../routes/route-index.ts';
import type { Rows } from '../rows.ts';
import { literalsOf, Shelves } from './shelves.ts';
import type { Stores } from './store.ts';

export interface Permission {
  readonly name: string;
  /** False for a permission that only routes name. It grants nothing. */
  listed: boolean;
  service: string | null;
  description: string | null;
  routeCount: number;
  /** Where a request's workspace stands. Only such a permission can be held in one workspace. */
  workspace: { readonly param: string; readonly resource: string | null } | undefined;
  /** The credential must carry all of these. */
  scopes: readonly string[];
  /** Its routes that have matched, by their text. Only a permission that is held narrowly needs their variables. */
  parsed: Map<string, Route> | undefined;
}

const NO_SCOPES: readonly string[] = [];

export const unlistedPermission = (name: string): Permission => ({
  name,
  listed: false,
  service: null,
  description: null,
  routeCount: 0,
  workspace: undefined,
  scopes: NO_SCOPES,
  parsed: undefined,
});

const countsOn = (permission: Permission | undefined, service: string | undefined): boolean =>
  permission?.listed === true && (permission.service === null || permission.service === service);

/** The routes that are open: to the holders of a permission, or to all. */
export class Permissions {
  readonly #byName = new Map<string, Permission>();
  readonly #routes = new RouteIndex<Permission>('strict');
  readonly #publicRoutes = new RouteIndex<string>('strict');
  readonly shelves = new Shelves();
  /** The listed permissions with a `*` in the name. */
  readonly patterns = new Set<Permission>();

  isPublic(method: string, path: Path, service: string | undefined): boolean {
    return this.#publicRoutes.match(method, path).some((only) => only === '' || only === service);
  }

  /** The names of the permissions with a route that matches, on this service. */
  opening(method: string, path: Path, service: string | undefined): string[] {
    return this.matching(method, path, service).map(({ name }) => name);
  }

  /** Those permissions themselves, once for each route that matches. */
  matching(method: string, path: Path, service: string | undefined): Permission[] {
    this.#unshelve(path.segments);
    return this.#routes.match(method, path).filter((permission) => countsOn(permission, service));
  }

  /** The path's variables under each of the permission's routes that match. */
  variablesOf(permission: Permission, method: string, path: Path): Variables {
    // A permission that is asked for by name has not been looked for by its routes.
    this.#unshelve(path.segments);
    const variables: Variables = [];
    for (const route of this.#routesThatMayMatch(permission.name, method, path))
      variables.push(...(matchRoute(route, method, path, 'strict') ?? []));
    return variables;
  }

  #routesThatMayMatch(name: string, method: string, path: Path): Iterable<Route> {
    const owner = this.#byName.get(name);
    if (owner === undefined) return [];
    owner.parsed ??= new Map();
    const { parsed, routeCount } = owner;
    // Trying a route or two is quicker than a search.
    if (parsed.size === routeCount && routeCount <= 2) return parsed.values();
    const texts: string[] = [];
    const owners = this.#routes.match(method, path, texts);
    return texts
      .filter((_, i) => owners[i] === owner)
      .map((text) => {
        if (!parsed.has(text)) parsed.set(text, parseRoute(text));
        return parsed.get(text) as Route;
      });
  }

  /** The permission, if `permissions` lists it. */
  get(name: string): Permission | undefined {
    const permission = this.#byName.get(name);
    return permission?.listed ? permission : undefined;
  }

  isListed(name: string): boolean {
    return this.#byName.get(name)?.listed === true;
  }

  countsOn(name: string, service: string | undefined): boolean {
    return countsOn(this.#byName.get(name), service);
  }

  #change(name: string, change: (permission: Permission) => void): void {
    const permission = this.#byName.get(name) ?? unlistedPermission(name);
    change(permission);
    permission.parsed = undefined;
    const { listed, routeCount, workspace, scopes } = permission;
    if (listed || routeCount > 0 || workspace || scopes.length > 0) this.#byName.set(name, permission);
    else this.#byName.delete(name);
    if (listed && name.includes('*')) this.patterns.add(permission);
    else this.patterns.delete(permission);
  }

  #unshelve(segments: readonly string[]): void {
    if (this.shelves.isEmpty) return;
    for (const segment of segments) for (const row of this.shelves.take(segment)) this.#addRoute(row);
  }

  #addRoute([name, route]: Rows['permission_routes']): void {
    this.#change(name, (permission) => {
      if (this.#routes.add(route, permission)) permission.routeCount++;
    });
  }

  *#permissionRows(): Generator<Rows['permissions']> {
    for (const { name, listed, service, description } of this.#byName.values()) {
      if (listed) yield [name, service, description];
    }
  }

  *#routeRows(): Generator<Rows['permission_routes']> {
    // Shelves first: a route that leaves its shelf meanwhile is then seen twice at worst, and never missed.
    yield* this.shelves.rows();
    for (const [route, permission] of this.#routes.pairs()) yield [permission.name, route];
  }

  *#workspaceRows(): Generator<Rows['permission_workspaces']> {
    for (const { name, workspace } of this.#byName.values())
      if (workspace) yield [name, workspace.param, workspace.resource];
  }

  *#scopeRows(): Generator<Rows['permission_scopes']> {
    for (const { name, scopes } of this.#byName.values()) for (const scope of scopes) yield [name, scope];
  }

  #setScope(name: string, scope: string, needed: boolean): void {
    this.#change(name, (permission) => {
      permission.scopes = [...permission.scopes.filter((other) => other !== scope), ...(needed ? [scope] : [])].sort();
    });
  }

  readonly stores: Stores<
    'permissions' | 'permission_routes' | 'permission_workspaces' | 'permission_scopes' | 'public_routes'
  > = {
    permissions: {
      put: ([name, service, description]) =>
        this.#change(name, (permission) => Object.assign(permission, { listed: true, service, description })),
      delete: ([name = '']) => this.#change(name, (permission) => Object.assign(permission, { listed: false })),
      rows: () => this.#permissionRows(),
    },
    permission_routes: {
      put: (row) => {
        this.#unshelve(literalsOf(row[1]));
        this.#addRoute(row);
      },
      delete: ([name = '', route = '']) => {
        this.#unshelve(literalsOf(route));
        this.#change(name, (permission) => {
          if (this.#routes.delete(route, permission)) permission.routeCount--;
        });
      },
      rows: () => this.#routeRows(),
    },
    permission_workspaces: {
      put: ([name, param, resource]) =>
        this.#change(name, (permission) => Object.assign(permission, { workspace: { param, resource } })),
      delete: ([name = '']) => this.#change(name, (permission) => Object.assign(permission, { workspace: undefined })),
      rows: () => this.#workspaceRows(),
    },
    permission_scopes: {
      put: ([name, scope]) => this.#setScope(name, scope, true),
      delete: ([name = '', scope = '']) => this.#setScope(name, scope, false),
      rows: () => this.#scopeRows(),
    },
    public_routes: {
      put: ([route, service]) => void this.#publicRoutes.add(route, service),
      delete: ([route = '', service = '']) => void this.#publicRoutes.delete(route, service),
      rows: () => this.#publicRoutes.pairs(),
    },
  };
}
