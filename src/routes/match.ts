import { coversMethod, type Path, type Route } from './route.ts';
import { foldCase, matchPattern, type Segment } from './segment.ts';

/** What opens matches `strict`ly. What restricts matches `generous`ly: letter case and a trailing slash do not matter. */
export type Matching = 'strict' | 'generous';

export type Variables = [name: string, value: string][];

/** Whether `/a/*` should also match `/a/`, as it does in Spring. */
export function endsInLoneStar({ segments }: Route): boolean {
  const last = segments.at(-1);
  return last?.kind === 'pattern' && last.text === '*' && segments.every((segment) => segment.kind !== 'any');
}

/** Matches one route, and gives its variables in order. To search many routes, use a `RouteIndex`. */
export function matchRoute(route: Route, method: string, path: Path, matching: Matching): Variables | undefined {
  const generous = matching === 'generous';
  if (!coversMethod(route.methods, generous ? method.toUpperCase() : method)) return undefined;
  const { segments } = route;
  if (endsInLoneStar(route) && path.segments.length === segments.length - 1 && (generous || path.trailingSlash)) {
    return matchRun(segments.slice(0, -1), path.segments, 0, generous);
  }
  if (!generous && segments.at(-1)?.kind !== 'any' && route.trailingSlash !== path.trailingSlash) return undefined;
  if (segments.some(({ kind }) => kind === 'any')) return matchRuns(splitAtAny(segments), path.segments, generous);
  return segments.length === path.segments.length ? matchRun(segments, path.segments, 0, generous) : undefined;
}

function splitAtAny(segments: readonly Segment[]): Segment[][] {
  const runs: Segment[][] = [[]];
  for (const segment of segments) {
    if (segment.kind === 'any') runs.push([]);
    else runs.at(-1)?.push(segment);
  }
  return runs;
}

/** As in Spring, the first run is tied to the start, the last to the end, and each other one stands leftmost. */
function matchRuns(runs: Segment[][], texts: readonly string[], generous: boolean): Variables | undefined {
  const variables: Variables = [];
  let free = 0;
  for (const [i, run] of runs.entries()) {
    const rightmost = texts.length - run.length;
    let start = i === runs.length - 1 ? Math.max(rightmost, free) : free;
    const limit = i === 0 ? Math.min(0, rightmost) : rightmost;
    let found: Variables | undefined;
    while (start <= limit && found === undefined) found = matchRun(run, texts, start++, generous);
    if (found === undefined) return undefined;
    variables.push(...found);
    free = start - 1 + run.length;
  }
  return variables;
}

function matchRun(
  run: readonly Segment[],
  texts: readonly string[],
  start: number,
  generous: boolean,
): Variables | undefined {
  const variables: Variables = [];
  let at = start;
  for (const segment of run) {
    const text = texts[at++] ?? '';
    if (segment.kind === 'literal') {
      if (generous ? foldCase(segment.text) !== foldCase(text) : segment.text !== text) return undefined;
    } else if (segment.kind === 'pattern') {
      const values = matchPattern(segment, text, generous);
      if (values === undefined) return undefined;
      segment.variables.forEach((name, n) => void variables.push([name, values[n] ?? '']));
    }
  }
  return variables;
}
