import type { Rows, Table } from '../rows.ts';

/**
 * The in-memory side of one table. A store knows nothing of foreign keys: rows may come in any order, and a row whose
 * parent is missing is kept but grants nothing.
 */
export interface Store<T extends Table> {
  /** Throws if the row cannot be read, once it has made sure that the row opens nothing. */
  put(row: Rows[T]): void;
  delete(key: readonly string[]): void;
  /** Rows may be put and deleted meanwhile. */
  rows(): Iterable<Rows[T]>;
}

export type Stores<T extends Table = Table> = { readonly [Name in T]: Store<Name> };

/** A store for a table whose key is its first column, and whose rows are used as they are. */
export function storeIn<T extends Table>(map: Map<string, Rows[T]>): Store<T> {
  return {
    put: (row) => void map.set(row[0], row),
    delete: ([key = '']) => void map.delete(key),
    rows: () => map.values(),
  };
}
