import type { Rows } from '../rows.ts';
import { Pairs } from './pairs.ts';
import type { Role, Roles } from './roles.ts';
import { type Stores, storeIn } from './store.ts';

export interface Client {
  readonly roles: readonly Role[];
  readonly disabled: boolean;
  readonly subjectless: boolean;
}

export class Clients {
  readonly #rows = new Map<string, Rows['clients']>();
  readonly #held = new Pairs<Role>();
  readonly stores: Stores<'clients' | 'client_roles'>;

  constructor(roles: Roles) {
    this.stores = {
      clients: storeIn(this.#rows),
      client_roles: {
        put: ([id, role]) => this.#held.set(id, role, roles.intern(role)),
        delete: (key) => this.#held.delete(key),
        rows: () => Array.from(this.#held.entries(), ([id, role]) => [id, role]),
      },
    };
  }

  /** The client, if `clients` lists it. */
  get(id: string): Client | undefined {
    const row = this.#rows.get(id);
    return row && { roles: [...this.#held.under(id)], disabled: row[1] !== false, subjectless: row[2] === true };
  }

  ids(): Iterable<string> {
    return this.#rows.keys();
  }
}
