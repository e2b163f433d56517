import { Column } from './column.ts';

/** A short list of role ids for each slot, as linked cells in columns. */
export class RoleLists {
  readonly #first = new Column();
  readonly #role = new Column();
  readonly #next = new Column();
  #lastCell = 0;
  #freeCell = 0;

  of(slot: number): number[] {
    const roles: number[] = [];
    for (let cell = this.#first.get(slot); cell !== 0; cell = this.#next.get(cell)) roles.push(this.#role.get(cell));
    return roles;
  }

  isEmpty(slot: number): boolean {
    return this.#first.get(slot) === 0;
  }

  add(slot: number, role: number): void {
    for (let cell = this.#first.get(slot); cell !== 0; cell = this.#next.get(cell)) {
      if (this.#role.get(cell) === role) return;
    }
    const cell = this.#freeCell || ++this.#lastCell;
    this.#freeCell = this.#next.get(cell);
    this.#role.set(cell, role);
    this.#next.set(cell, this.#first.get(slot));
    this.#first.set(slot, cell);
  }

  remove(slot: number, role: number): void {
    let previous = 0;
    for (let cell = this.#first.get(slot); cell !== 0; previous = cell, cell = this.#next.get(cell)) {
      if (this.#role.get(cell) !== role) continue;
      if (previous === 0) this.#first.set(slot, this.#next.get(cell));
      else this.#next.set(previous, this.#next.get(cell));
      this.#next.set(cell, this.#freeCell);
      this.#freeCell = cell;
      return;
    }
  }
}
