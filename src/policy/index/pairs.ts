/** Values under a key of two parts. */
export class Pairs<Value> {
  readonly #groups = new Map<string, Map<string, Value>>();

  get(first: string, second: string): Value | undefined {
    return this.#groups.get(first)?.get(second);
  }

  under(first: string): Iterable<Value> {
    return this.#groups.get(first)?.values() ?? [];
  }

  set(first: string, second: string, value: Value): void {
    this.#groups.set(first, (this.#groups.get(first) ?? new Map<string, Value>()).set(second, value));
  }

  delete([first = '', second = '']: readonly string[]): void {
    const group = this.#groups.get(first);
    if (group?.delete(second) && group.size === 0) this.#groups.delete(first);
  }

  *entries(): Generator<[first: string, second: string, value: Value]> {
    for (const [first, group] of this.#groups) for (const [second, value] of group) yield [first, second, value];
  }
}
