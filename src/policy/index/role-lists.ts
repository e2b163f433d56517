import { Column } from './column.ts';

/** A short list of role ids for each slot, as linked cells in columns. */
export class RoleLists {
  readonly #first = new Column();
  /** A cell is an even index: its role is there, and the next cell just after it, in the same cache line. */
  readonly #cells = new Column();
  #cellCount = 0;
  #freeCell = 0;

  of(slot: number): number[] {
    const roles: number[] = [];
    for (let cell = this.#first.get(slot); cell !== 0; cell = this.#cells.get(cell + 1))
      roles.push(this.#cells.get(cell));
    return roles;
  }

  isEmpty(slot: number): boolean {
    return this.#first.get(slot) === 0;
  }

  add(slot: number, role: number): void {
    for (let cell = this.#first.get(slot); cell !== 0; cell = this.#cells.get(cell + 1)) {
      if (this.#cells.get(cell) === role) return;
    }
    const cell = this.#freeCell || 2 * ++this.#cellCount;
    this.#freeCell = this.#cells.get(cell + 1);
    this.#cells.set(cell, role);
    this.#cells.set(cell + 1, this.#first.get(slot));
    this.#first.set(slot, cell);
  }

  remove(slot: number, role: number): void {
    let previous = 0;
    for (let cell = this.#first.get(slot); cell !== 0; previous = cell, cell = this.#cells.get(cell + 1)) {
      if (this.#cells.get(cell) !== role) continue;
      if (previous === 0) this.#first.set(slot, this.#cells.get(cell + 1));
      else this.#cells.set(previous + 1, this.#cells.get(cell + 1));
      this.#cells.set(cell + 1, this.#freeCell);
      this.#freeCell = cell;
      return;
    }
  }
}
