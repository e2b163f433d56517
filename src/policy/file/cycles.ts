import type { Role } from '../document.ts';

export interface Cycle {
  /** A role of the document that lies on the cycle. */
  readonly role: string;
  readonly shown: string;
}

const MAX_SHOWN = 8;

/** Cycles of inheritance through the document's roles. The search keeps its own stack, as a chain may be very long. */
export function findCycles(
  roles: ReadonlyMap<string, Role | undefined>,
  stored: ReadonlyMap<string, readonly string[]> = new Map(),
): Cycle[] {
  const cycles = new Map<string, Cycle>();
  const finished = new Set<string>();
  const depthOf = new Map<string, number>();
  // `owner` is the depth of the nearest role that the document states, which is where a cycle can be mended.
  const trail: { name: string; parents: readonly string[]; next: number; owner: number }[] = [];
  const enter = (name: string): void => {
    const own = roles.has(name);
    const parents = (own ? roles.get(name)?.inherits : stored.get(name)) ?? [];
    depthOf.set(name, trail.length);
    trail.push({ name, parents, next: 0, owner: own ? trail.length : (trail.at(-1)?.owner ?? 0) });
  };

  for (const start of roles.keys()) {
    if (!finished.has(start)) enter(start);
    for (let top = trail.at(-1); top; top = trail.at(-1)) {
      if (top.next === top.parents.length) {
        finished.add(top.name);
        depthOf.delete(top.name);
        trail.pop();
        continue;
      }
      const parent = top.parents[top.next++];
      if (parent === undefined || finished.has(parent)) continue;
      const depth = depthOf.get(parent);
      if (depth === undefined) {
        enter(parent);
      } else if (top.owner >= depth) {
        const names = trail.slice(depth, depth + MAX_SHOWN).map((step) => step.name);
        if (trail.length - depth > MAX_SHOWN) names.push('...');
        const role = trail[top.owner]?.name ?? start;
        if (!cycles.has(role)) cycles.set(role, { role, shown: [...names, parent].join(' -> ') });
      }
    }
  }
  return [...cycles.values()];
}
