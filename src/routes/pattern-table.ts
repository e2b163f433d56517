import { foldCase, matchPattern, type Pattern } from './segment.ts';

interface Shape {
  readonly prefixLength: number;
  readonly suffixLength: number;
  /** By prefix and suffix, then by regex. */
  readonly groups: Map<string, Map<string | undefined, Pattern>>;
}

/**
 * Finds the segment patterns that match a text, by their literal prefix and suffix, so that ten thousand patterns
 * like `*.pdf` cost one lookup. Only patterns that differ in nothing but their middle are tried one by one.
 */
export class PatternTable<Value> {
  readonly #ignoreCase: boolean;
  readonly #shapes = new Map<string, Shape>();
  readonly #values = new Map<Pattern, Value>();

  constructor(ignoreCase: boolean) {
    this.#ignoreCase = ignoreCase;
  }

  get size(): number {
    return this.#values.size;
  }

  values(): Iterable<Value> {
    return this.#values.values();
  }

  get(pattern: Pattern): Value | undefined {
    const stored = this.#shapes.get(shapeKey(pattern))?.groups.get(this.#groupKey(pattern))?.get(pattern.regex);
    return stored && this.#values.get(stored);
  }

  add(pattern: Pattern, value: Value): void {
    const shape: Shape = this.#shapes.get(shapeKey(pattern)) ?? {
      prefixLength: pattern.prefix.length,
      suffixLength: pattern.suffix.length,
      groups: new Map(),
    };
    const group = shape.groups.get(this.#groupKey(pattern)) ?? new Map();
    shape.groups.set(this.#groupKey(pattern), group.set(pattern.regex, pattern));
    this.#shapes.set(shapeKey(pattern), shape);
    this.#values.set(pattern, value);
  }

  delete(pattern: Pattern): void {
    const groups = this.#shapes.get(shapeKey(pattern))?.groups;
    const group = groups?.get(this.#groupKey(pattern));
    const stored = group?.get(pattern.regex);
    if (!groups || !group || !stored) return;
    this.#values.delete(stored);
    group.delete(pattern.regex);
    if (group.size === 0) groups.delete(this.#groupKey(pattern));
    if (groups.size === 0) this.#shapes.delete(shapeKey(pattern));
  }

  matching(text: string): Value[] {
    const found: Value[] = [];
    for (const { prefixLength, suffixLength, groups } of this.#shapes.values()) {
      if (prefixLength + suffixLength > text.length) continue;
      const ends = { prefix: text.slice(0, prefixLength), suffix: text.slice(text.length - suffixLength) };
      for (const pattern of groups.get(this.#groupKey(ends))?.values() ?? []) {
        if (matchPattern(pattern, text, this.#ignoreCase)) found.push(this.#values.get(pattern) as Value);
      }
    }
    return found;
  }

  #groupKey({ prefix, suffix }: Pick<Pattern, 'prefix' | 'suffix'>): string {
    return this.#ignoreCase ? foldCase(prefix + suffix) : prefix + suffix;
  }
}

const shapeKey = (pattern: Pattern): string => `${pattern.prefix.length},${pattern.suffix.length}`;
