import type { Rows } from '../rows.ts';
import type { Stores } from './store.ts';

export class Plans {
  readonly #rows = new Map<string, Rows['plans']>();
  readonly #defaults = new Set<string>();

  has(name: string): boolean {
    return this.#rows.has(name);
  }

  /** Undefined also if several plans claim to be the default. */
  get defaultPlan(): string | undefined {
    return this.#defaults.size === 1 ? this.#defaults.values().next().value : undefined;
  }

  readonly stores: Stores<'plans'> = {
    plans: {
      put: (row) => {
        this.#rows.set(row[0], row);
        if (row[2]) this.#defaults.add(row[0]);
        else this.#defaults.delete(row[0]);
      },
      delete: ([name = '']) => {
        this.#rows.delete(name);
        this.#defaults.delete(name);
      },
      rows: () => this.#rows.values(),
    },
  };
}
