import type { Condition } from '../conditions/condition.ts';
import { governsDoorward } from '../decision/grant.ts';
import { grouped, remembered } from '../policy/collections.ts';
import type { Permission } from '../policy/index/permissions.ts';
import type { Role } from '../policy/index/roles.ts';
import type { Policy } from '../policy/policy.ts';
import { parseRoute, type Route } from '../routes/route.ts';

/** A permission that a role holds, plainly or under one condition. */
export interface Entry {
  readonly permission: Permission;
  readonly condition: Condition | undefined;
  /** The permission's. */
  readonly mark: number;
  /** Equal on both sides for the same routes under the same terms. */
  readonly key: string;
}

/** All that a role gives, with what it inherits. */
export interface Power {
  /** Equal on both sides exactly if the role gives the same, whatever it and its permissions are called. */
  readonly mark: number;
  readonly superAdmin: boolean;
  readonly family: readonly string[];
  /** One for each key. */
  readonly entries: ReadonlyMap<string, Entry>;
  readonly hasConditions: boolean;
  entriesOf(permission: Permission): readonly Entry[];
}

/** What a search has read of its caller. */
export class Reliance {
  /** The marks of the permissions that it asked about. */
  readonly permissions = new Set<number>();
  /** Whether it met a guard or a condition, which may read more than who holds what. */
  onCircumstances = false;
  /** How many permissions each had when it was last added. */
  readonly #added = new Map<Reliance, number>();

  add(other: Reliance): void {
    if (this.#added.get(other) !== other.permissions.size)
      for (const mark of other.permissions) this.permissions.add(mark);
    this.#added.set(other, other.permissions.size);
    this.onCircumstances ||= other.onCircumstances;
  }
}

/** Gives equal texts one number. Both sides share one. */
export function numbering(): (text: string) => number {
  const numbers = new Map<string, number>();
  return (text) => remembered(numbers, text, () => numbers.size);
}

/** One of the two policies, with the lookups that a decision never needs. */
export class Side {
  readonly policy: Policy;
  /** By holder. */
  readonly workspaceRoles: ReadonlyMap<string, [workspace: string, role: string, until: number | null][]>;
  readonly memberships: ReadonlyMap<string, [workspace: string, level: string][]>;
  /** Whether any guard is for one service only. */
  readonly guardsByService: boolean;
  readonly number: (text: string) => number;
  /** The permissions that some role holds under a condition. */
  readonly #conditional: ReadonlySet<string>;
  readonly #routes: ReadonlyMap<string, string[]>;
  readonly #resources: ReadonlyMap<string, [type: string, id: string][]>;
  readonly #parsed = new Map<Permission, Route[]>();
  readonly #marks = new Map<Permission | string, number>();
  /** By the role's id. */
  readonly #powers: Power[] = [];

  constructor(policy: Policy, number: (text: string) => number) {
    const { permissions, workspaces } = policy;
    this.policy = policy;
    this.number = number;
    this.#conditional = new Set(Array.from(policy.roles.stores.conditional_permissions.rows(), ([, name]) => name));
    this.guardsByService = [...policy.guards.all()].some(({ row: [, , service] }) => service !== null);
    this.#routes = grouped(
      permissions.stores.permission_routes.rows(),
      ([name]) => name,
      ([, route]) => route,
    );
    const { workspace_roles, memberships, resources } = workspaces.stores;
    this.workspaceRoles = grouped(
      workspace_roles.rows(),
      ([, id]) => id,
      ([workspace, , role, until]) => [workspace, role, until],
    );
    this.memberships = grouped(
      memberships.rows(),
      ([, id]) => id,
      ([workspace, , level]) => [workspace, level],
    );
    this.#resources = grouped(
      resources.rows(),
      ([, , workspace]) => workspace,
      ([type, id]) => [type, id],
    );
  }

  routesOf(permission: Permission): readonly Route[] {
    return remembered(this.#parsed, permission, () => (this.#routes.get(permission.name) ?? []).sort().map(parseRoute));
  }

  /** Whether callers ask for it by its name, which is then part of what it means. */
  isAskedByName({ name }: Permission): boolean {
    return !this.#routes.has(name) || governsDoorward(name);
  }

  /** Notes that a search has asked who holds the permission. */
  relyOn(permission: Permission, reliance: Reliance): void {
    reliance.permissions.add(this.markOf(permission));
    reliance.onCircumstances ||= this.#conditional.has(permission.name);
  }

  resourcesIn(workspace: string, type: string): string[] {
    return (this.#resources.get(workspace) ?? []).flatMap(([other, id]) => (other === type ? [id] : []));
  }

  /** The SQL that finds a resource's workspace. Null if the policy lists the resources, and undefined if the type is unknown. */
  sqlOf(type: string): string | null | undefined {
    return this.policy.workspaces.resourceType(type)?.sql;
  }

  markOfWorkspace(id: string): number {
    return remembered(this.#marks, id, () => this.number(JSON.stringify([id, this.#resources.get(id)?.sort()])));
  }

  markOf(permission: Permission): number {
    return remembered(this.#marks, permission, () => {
      const { name, service, scopes, workspace } = permission;
      const sql = workspace?.resource && this.sqlOf(workspace.resource);
      const routes = this.#routes.get(name)?.sort();
      return this.number(
        JSON.stringify([this.isAskedByName(permission) && name, routes, service, scopes, workspace, sql]),
      );
    });
  }

  powerOf(role: Role): Power {
    this.#powers[role.id] ??= this.#measure(role);
    return this.#powers[role.id] as Power;
  }

  #measure(role: Role): Power {
    const family = new Set<Role>();
    this.policy.roles.addFamily(role, family);
    const all: Entry[] = [];
    const hold = (name: string, condition?: Condition): void => {
      const permission = this.policy.permissions.get(name);
      if (permission === undefined) return;
      const mark = this.markOf(permission);
      all.push({ permission, condition, mark, key: condition ? `${mark} ${this.number(condition.text)}` : `${mark}` });
    };
    for (const member of family) {
      for (const name of member.permissions) hold(name);
      for (const [name, , condition] of member.conditions?.entries() ?? []) hold(name, condition);
    }
    const entries = new Map<string, Entry>();
    for (const entry of all) entries.set(entry.key, entry);
    const superAdmin = [...family].some((member) => member.superAdmin);
    let byName: Map<string, Entry[]> | undefined;
    return {
      mark: this.number(`${superAdmin} ${[...entries.keys()].sort().join()}`),
      superAdmin,
      family: Array.from(family, ({ name }) => name),
      entries,
      hasConditions: all.some(({ condition }) => condition),
      entriesOf({ name }) {
        byName ??= grouped(
          all,
          ({ permission }) => permission.name,
          (entry) => entry,
        );
        return byName.get(name) ?? [];
      },
    };
  }
}
