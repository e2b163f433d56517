import type { Path } from '../../routes/route.ts';
import { RouteIndex } from '../../routes/route-index.ts';
import type { Rows } from '../rows.ts';
import type { Stores } from './store.ts';

interface Permission {
  readonly name: string;
  /** False for a permission that only routes name. It grants nothing. */
  listed: boolean;
  service: string | null;
  description: string | null;
  routeCount: number;
}

const countsOn = (permission: Permission | undefined, service: string | undefined): boolean =>
  permission?.listed === true && (permission.service === null || permission.service === service);

/** The routes that are open: to the holders of a permission, or to all. */
export class Permissions {
  readonly #byName = new Map<string, Permission>();
  readonly #routes = new RouteIndex<Permission>('strict');
  readonly #publicRoutes = new RouteIndex<string>('strict');

  isPublic(method: string, path: Path, service: string | undefined): boolean {
    return this.#publicRoutes.match(method, path).some((only) => only === '' || only === service);
  }

  /** The names of the permissions with a route that matches, on this service. */
  opening(method: string, path: Path, service: string | undefined): string[] {
    const names: string[] = [];
    for (const permission of this.#routes.match(method, path)) {
      if (countsOn(permission, service)) names.push(permission.name);
    }
    return names;
  }

  isListed(name: string): boolean {
    return this.#byName.get(name)?.listed === true;
  }

  countsOn(name: string, service: string | undefined): boolean {
    return countsOn(this.#byName.get(name), service);
  }

  #change(name: string, change: (permission: Permission) => void): void {
    const permission = this.#byName.get(name) ?? {
      name,
      listed: false,
      service: null,
      description: null,
      routeCount: 0,
    };
    change(permission);
    if (permission.listed || permission.routeCount > 0) this.#byName.set(name, permission);
    else this.#byName.delete(name);
  }

  *#permissionRows(): Generator<Rows['permissions']> {
    for (const { name, listed, service, description } of this.#byName.values()) {
      if (listed) yield [name, service, description];
    }
  }

  *#routeRows(): Generator<Rows['permission_routes']> {
    for (const [route, permission] of this.#routes.pairs()) yield [permission.name, route];
  }

  readonly stores: Stores<'permissions' | 'permission_routes' | 'public_routes'> = {
    permissions: {
      put: ([name, service, description]) =>
        this.#change(name, (permission) => Object.assign(permission, { listed: true, service, description })),
      delete: ([name = '']) => this.#change(name, (permission) => Object.assign(permission, { listed: false })),
      rows: () => this.#permissionRows(),
    },
    permission_routes: {
      put: ([name, route]) =>
        this.#change(name, (permission) => {
          if (this.#routes.add(route, permission)) permission.routeCount++;
        }),
      delete: ([name = '', route = '']) =>
        this.#change(name, (permission) => {
          if (this.#routes.delete(route, permission)) permission.routeCount--;
        }),
      rows: () => this.#routeRows(),
    },
    public_routes: {
      put: ([route, service]) => void this.#publicRoutes.add(route, service),
      delete: ([route = '', service = '']) => void this.#publicRoutes.delete(route, service),
      rows: () => this.#publicRoutes.pairs(),
    },
  };
}
