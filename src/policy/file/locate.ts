import { EVENT_ID, type Event, getScalarValue } from 'js-yaml';
import type { KeyPath } from './problem.ts';
import { offsetOf, yamlEvents } from './yaml-events.ts';

interface Step {
  offset?: number;
  next?: Map<string | number, Step>;
}

/**
 * The offset of each path in the text, or of the nearest part of the path that is written there. It parses the text
 * again, so that a sound file, the usual case, never pays for keeping positions.
 */
export function locate(text: string, paths: readonly KeyPath[]): number[] {
  if (paths.length === 0) return [];
  const root: Step = {};
  const trails = paths.map((path) => {
    let step = root;
    return path.map((key) => {
      step.next ??= new Map();
      const next = step.next.get(key) ?? {};
      step.next.set(key, next);
      step = next;
      return next;
    });
  });

  const events = yamlEvents(text);
  let at = 0;
  const visit = (step: Step | undefined): void => {
    const event = events[at++] as Event;
    if (step && offsetOf(event) >= 0) step.offset ??= offsetOf(event);
    if (event.type === EVENT_ID.SCALAR || event.type === EVENT_ID.ALIAS) return;
    for (let index = 0; events[at]?.type !== EVENT_ID.POP; index++) {
      if (event.type === EVENT_ID.MAPPING) {
        const key = events[at] as Event;
        const next = key.type === EVENT_ID.SCALAR ? step?.next?.get(getScalarValue(text, key)) : undefined;
        visit(next);
        visit(next);
      } else {
        visit(event.type === EVENT_ID.DOCUMENT ? step : step?.next?.get(index));
      }
    }
    at++;
  };
  while (at < events.length) visit(root);
  return trails.map((trail) => (trail.findLast((step) => step.offset !== undefined) ?? root).offset ?? 0);
}
