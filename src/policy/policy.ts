import type { Change, Position, Put } from './rows.ts';

/** The in-memory index. */
export declare class Policy {
  position: Position;
  /** Rows that could not be read, by table and key, each with its cause. */
  readonly problems: ReadonlyMap<string, string>;
  apply(change: Change): void;
  rows(): Generator<Put>;
}
