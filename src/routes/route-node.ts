import { PatternTable } from './pattern-table.ts';
import { foldCase, type Pattern, type Segment } from './segment.ts';

/** A route that ends at a node. Entries form a linked list, which takes half the memory of a short array. */
export interface Entry<Value> {
  readonly text: string;
  readonly value: Value;
  readonly methods: readonly string[] | undefined;
  /** What the path's trailing slash must be; undefined if it does not matter. */
  readonly trailingSlash: boolean | undefined;
  next: Entry<Value> | undefined;
}

const takesAnyText = (pattern: Pattern): boolean => !pattern.prefix && !pattern.suffix && pattern.regex === undefined;

/** One node of the route tree, with a child for each segment that can follow it. */
export class RouteNode<Value> {
  readonly key: string;
  /** Most nodes have one literal child at most, and a Map would triple their size. */
  #literals: RouteNode<Value> | Map<string, RouteNode<Value>> | undefined;
  /** After `*` or `{name}`. */
  one: RouteNode<Value> | undefined;
  /** After `**`. */
  any: RouteNode<Value> | undefined;
  patterns: PatternTable<RouteNode<Value>> | undefined;
  entries: Entry<Value> | undefined;

  constructor(key = '') {
    this.key = key;
  }

  get isEmpty(): boolean {
    return !(this.#literals || this.one || this.any || this.patterns || this.entries);
  }

  literal(key: string): RouteNode<Value> | undefined {
    const literals = this.#literals;
    if (literals instanceof Map) return literals.get(key);
    return literals?.key === key ? literals : undefined;
  }

  children(): RouteNode<Value>[] {
    const literals = this.#literals instanceof Map ? this.#literals.values() : [this.#literals];
    return [...literals, this.one, this.any, ...(this.patterns?.values() ?? [])].filter((child) => child !== undefined);
  }

  /** The child for the segment, made if it is missing. */
  child(segment: Segment, ignoreCase: boolean): RouteNode<Value> {
    if (segment.kind === 'literal') {
      const key = ignoreCase ? foldCase(segment.text) : segment.text;
      return this.literal(key) ?? this.#addLiteral(new RouteNode(key));
    }
    if (segment.kind === 'any') {
      this.any ??= new RouteNode();
      return this.any;
    }
    if (takesAnyText(segment)) {
      this.one ??= new RouteNode();
      return this.one;
    }
    this.patterns ??= new PatternTable(ignoreCase);
    let child = this.patterns.get(segment);
    if (child === undefined) {
      child = new RouteNode();
      this.patterns.add(segment, child);
    }
    return child;
  }

  removeChild(segment: Segment, child: RouteNode<Value>): void {
    if (child === this.any) this.any = undefined;
    else if (child === this.one) this.one = undefined;
    else if (segment.kind === 'pattern') {
      this.patterns?.delete(segment);
      if (this.patterns?.size === 0) this.patterns = undefined;
    } else if (this.#literals instanceof Map && this.#literals.size > 1) this.#literals.delete(child.key);
    else this.#literals = undefined;
  }

  #addLiteral(child: RouteNode<Value>): RouteNode<Value> {
    const literals = this.#literals;
    if (literals === undefined) this.#literals = child;
    else
      this.#literals = (literals instanceof Map ? literals : new Map([[literals.key, literals]])).set(child.key, child);
    return child;
  }
}
