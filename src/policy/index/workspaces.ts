import type { Rows } from '../rows.ts';
import { Pairs } from './pairs.ts';
import { type Store, type Stores, storeIn } from './store.ts';

export interface ResourceType {
  readonly sql: string | null;
  readonly cacheSeconds: number | null;
}

const storeOf = (pairs: Pairs<string>): Store<'memberships'> & Store<'resources'> => ({
  put: ([first, second, value]: Rows['memberships']) => pairs.set(first, second, value),
  delete: (key) => pairs.delete(key),
  rows: () => pairs.entries(),
});

/** Workspaces, with their members and resources. */
export class Workspaces {
  readonly #workspaces = new Map<string, Rows['workspaces']>();
  readonly #levels = new Map<string, Rows['levels']>();
  readonly #resourceTypes = new Map<string, Rows['resource_types']>();
  readonly #memberships = new Pairs<string>();
  readonly #resources = new Pairs<string>();

  /** The number behind a level's name or digits; undefined for a name that `levels` does not list. */
  rankOf(level: string): number | undefined {
    return /^\d+$/.test(level) ? Number(level) : this.#levels.get(level)?.[1];
  }

  /** The member's level as it is stored: a name or digits. */
  levelOf(workspace: string, member: string): string | undefined {
    return this.#workspaces.has(workspace) ? this.#memberships.get(workspace, member) : undefined;
  }

  resourceType(name: string): ResourceType | undefined {
    const row = this.#resourceTypes.get(name);
    return row && { sql: row[1], cacheSeconds: row[2] };
  }

  /** The workspace of a resource that is assigned in the policy. */
  workspaceOf(type: string, id: string): string | undefined {
    return this.#resources.get(type, id);
  }

  readonly stores: Stores<'levels' | 'workspaces' | 'memberships' | 'resource_types' | 'resources'> = {
    levels: storeIn(this.#levels),
    workspaces: storeIn(this.#workspaces),
    memberships: storeOf(this.#memberships),
    resource_types: storeIn(this.#resourceTypes),
    resources: storeOf(this.#resources),
  };
}
