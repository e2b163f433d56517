import type { Rows } from '../rows.ts';
import { checkEnd, Holdings } from './holdings.ts';
import type { Image, Imaged } from './image.ts';
import { Pairs } from './pairs.ts';
import type { Role, Roles } from './roles.ts';
import type { Stores } from './store.ts';

/** In place of a workspace, for a role that is held in all. */
export const EVERYWHERE = '';

export interface Group {
  readonly name: string;
  readonly id: number;
  /** False for a group that only other rows name. Nobody is in it. */
  listed: boolean;
  /** By workspace, and then by the role's name. */
  readonly roles: Pairs<[role: Role, until: number | null]>;
}

const NONE: readonly Group[] = [];

/** Groups. Their roles are looked up at each decision and never copied to members, so a change costs one row. */
export class Groups implements Imaged {
  readonly #roles: Roles;
  readonly #byName = new Map<string, Group>();
  readonly #byId: Group[] = [];
  readonly #byMember = new Holdings();
  readonly #byExternalName = new Pairs<Group>();

  constructor(roles: Roles) {
    this.#roles = roles;
  }

  /** The groups that list the member, or one of the names that its token gives. */
  of(member: string | undefined, externalNames: readonly string[] = []): readonly Group[] {
    if (this.#byId.length === 0) return NONE;
    const groups = new Set<Group>();
    for (const [id] of member === undefined ? [] : this.#byMember.of(member)) groups.add(this.#byId[id] as Group);
    for (const name of externalNames) for (const group of this.#byExternalName.under(name)) groups.add(group);
    return [...groups].filter((group) => group.listed);
  }

  /** Every group that `groups` lists. */
  all(): Group[] {
    return this.#byId.filter((group) => group.listed);
  }

  /** Each value of a groups claim that some group lists, once. */
  externalNames(): Set<string> {
    return new Set(Array.from(this.#byExternalName.entries(), ([external]) => external));
  }

  save(image: Image): void {
    image.values.push(this.#byId.map(({ name }) => name));
    this.#byMember.save(image);
  }

  load(image: Image): void {
    for (const name of image.values.shift() as string[]) this.#intern(name);
    this.#byMember.load(image);
  }

  #intern(name: string): Group {
    let group = this.#byName.get(name);
    if (group === undefined) {
      group = { name, id: this.#byId.length, listed: false, roles: new Pairs() };
      this.#byName.set(name, group);
      this.#byId.push(group);
    }
    return group;
  }

  #putRole([name, role, workspace, until]: Rows['group_roles']): void {
    const { roles } = this.#intern(name);
    checkEnd(until, () => roles.delete([workspace, role]));
    roles.set(workspace, role, [this.#roles.intern(role), until]);
  }

  *#memberRows(): Generator<Rows['group_members']> {
    for (const [member, id] of this.#byMember.entries()) yield [(this.#byId[id] as Group).name, member];
  }

  *#roleRows(): Generator<Rows['group_roles']> {
    for (const { name, roles } of this.#byId) {
      for (const [workspace, role, [, until]] of roles.entries()) yield [name, role, workspace, until];
    }
  }

  readonly stores: Stores<'groups' | 'group_members' | 'group_roles' | 'group_external_names'> = {
    groups: {
      put: ([name]) => void Object.assign(this.#intern(name), { listed: true }),
      delete: ([name = '']) => void Object.assign(this.#intern(name), { listed: false }),
      rows: () => this.all().map(({ name }) => [name]),
    },
    group_members: {
      put: ([name, member]) => void this.#byMember.put(member, this.#intern(name).id, null),
      delete: ([name = '', member = '']) => void this.#byMember.delete(member, this.#intern(name).id),
      rows: () => this.#memberRows(),
    },
    group_roles: {
      put: (row) => this.#putRole(row),
      delete: ([name = '', role = '', workspace = '']) => this.#intern(name).roles.delete([workspace, role]),
      rows: () => this.#roleRows(),
    },
    group_external_names: {
      put: ([name, external]) => this.#byExternalName.set(external, name, this.#intern(name)),
      delete: ([name = '', external = '']) => this.#byExternalName.delete([external, name]),
      rows: () => Array.from(this.#byExternalName.entries(), ([external, name]) => [name, external]),
    },
  };
}
