import type { Rows } from '../rows.ts';
import { Column } from './column.ts';
import { IdTable } from './id-table.ts';
import type { Image, Imaged } from './image.ts';
import { RoleLists } from './role-lists.ts';
import type { Role, Roles } from './roles.ts';
import type { Stores } from './store.ts';

export interface User {
  /** The roles given to the user, without inherited or default ones. */
  readonly roles: readonly Role[];
  readonly plan: string | null;
  readonly planExpiresAt: number | null;
  readonly disabled: boolean;
  readonly tokensValidAfter: number | null;
}

const LISTED = 1;
const DISABLED = 2;
const EXPIRES = 4;
const REVOKED = 8;
const PLAN_SHIFT = 4;

/** Users and their roles, in columns: they are most of a large policy. */
export class Users implements Imaged {
  readonly #roles: Roles;
  readonly #ids = new IdTable();
  readonly #held = new RoleLists();
  /** The flags above, with the plan's number over them. */
  readonly #state = new Column();
  readonly #planExpiresAt = new Column(Float64Array);
  readonly #tokensValidAfter = new Column(Float64Array);
  readonly #plans: (string | null)[] = [null];
  readonly #planNumbers = new Map<string | null, number>([[null, 0]]);

  constructor(roles: Roles) {
    this.#roles = roles;
  }

  /** The user, if `users` lists it. */
  get(id: string): User | undefined {
    return this.#at(this.#ids.find(id));
  }

  has(id: string): boolean {
    return this.#state.get(this.#ids.find(id)) !== 0;
  }

  /** As its rows would, with one lookup. False, and nothing is done, if the user is listed already. */
  addNew(id: string, plan: string | null, roles: readonly Role[]): boolean {
    const slot = this.#ids.add(id);
    if (this.#state.get(slot) !== 0) return false;
    this.#state.set(slot, LISTED | this.#planBits(plan));
    for (const role of roles) this.#held.add(slot, role.id);
    return true;
  }

  /** Every listed user. */
  *all(): Generator<[id: string, user: User]> {
    for (const slot of this.#ids.slots()) {
      const user = this.#at(slot);
      if (user) yield [this.#ids.idAt(slot), user];
    }
  }

  *ids(): Generator<string> {
    for (const slot of this.#ids.slots()) if (this.#state.get(slot) !== 0) yield this.#ids.idAt(slot);
  }

  /** It takes a pass over them all. */
  count(): number {
    let count = 0;
    for (const slot of this.#ids.slots()) if (this.#state.get(slot) !== 0) count++;
    return count;
  }

  /** The users whose older tokens are revoked. */
  *revocations(): Generator<[id: string, tokensValidAfter: number]> {
    for (const slot of this.#ids.slots()) {
      if (this.#state.get(slot) & REVOKED) yield [this.#ids.idAt(slot), this.#tokensValidAfter.get(slot)];
    }
  }

  save(image: Image): void {
    image.values.push(this.#plans.slice(1));
    for (const part of [this.#ids, this.#held, this.#state, this.#planExpiresAt, this.#tokensValidAfter])
      part.save(image);
  }

  load(image: Image): void {
    for (const plan of image.values.shift() as string[]) this.#planNumbers.set(plan, this.#plans.push(plan) - 1);
    for (const part of [this.#ids, this.#held, this.#state, this.#planExpiresAt, this.#tokensValidAfter])
      part.load(image);
  }

  #at(slot: number): User | undefined {
    const state = this.#state.get(slot);
    if (state === 0) return undefined;
    return {
      roles: this.#held.of(slot).map((id) => this.#roles.byId(id)),
      plan: this.#plans[state >>> PLAN_SHIFT] ?? null,
      planExpiresAt: state & EXPIRES ? this.#planExpiresAt.get(slot) : null,
      disabled: (state & DISABLED) !== 0,
      tokensValidAfter: state & REVOKED ? this.#tokensValidAfter.get(slot) : null,
    };
  }

  #planBits(plan: string | null): number {
    if (!this.#planNumbers.has(plan)) this.#planNumbers.set(plan, this.#plans.push(plan) - 1);
    return (this.#planNumbers.get(plan) as number) << PLAN_SHIFT;
  }

  #put([id, plan, planExpiresAt, disabled, tokensValidAfter]: Rows['users']): void {
    const slot = this.#ids.add(id);
    const readable = [planExpiresAt, tokensValidAfter].every((time) => time === null || Number.isFinite(time));
    const flags =
      (disabled === false && readable ? 0 : DISABLED) |
      (planExpiresAt === null ? 0 : EXPIRES) |
      (tokensValidAfter === null ? 0 : REVOKED);
    this.#state.set(slot, LISTED | flags | this.#planBits(plan));
    this.#planExpiresAt.set(slot, planExpiresAt ?? 0);
    this.#tokensValidAfter.set(slot, tokensValidAfter ?? 0);
    if (!readable) throw new Error('a time is not finite, so the user counts as disabled');
  }

  #remove(id: string, remove: (slot: number) => void): void {
    const slot = this.#ids.find(id);
    if (slot === 0) return;
    remove(slot);
    if (this.#state.get(slot) === 0 && this.#held.isEmpty(slot)) this.#ids.remove(slot);
  }

  *#userRows(): Generator<Rows['users']> {
    for (const [id, user] of this.all())
      yield [id, user.plan, user.planExpiresAt, user.disabled, user.tokensValidAfter];
  }

  *#roleRows(): Generator<Rows['user_roles']> {
    for (const [id, slot] of this.#ids.entries()) {
      for (const role of this.#held.of(slot)) yield [id, this.#roles.byId(role).name];
    }
  }

  readonly stores: Stores<'users' | 'user_roles'> = {
    users: {
      put: (row) => this.#put(row),
      delete: ([id = '']) => this.#remove(id, (slot) => this.#state.set(slot, 0)),
      rows: () => this.#userRows(),
    },
    user_roles: {
      put: ([id, role]) => this.#held.add(this.#ids.add(id), this.#roles.intern(role).id),
      delete: ([id = '', role = '']) =>
        this.#remove(id, (slot) => this.#held.remove(slot, this.#roles.intern(role).id)),
      rows: () => this.#roleRows(),
    },
  };
}
