import { foldCase } from '../../routes/segment.ts';

/** The text between dots and brackets, unless it is an index or `__proto__`, which lead to no level of their own. */
const STEP = /(?<![^.[\]])(?!(?:\d+|__proto__)(?![^.[\]]))[^.[\]]+/gi;

const REMEMBERED_NAMES = 256;

/**
 * The steps of a name, as the laxest backend reads it. Go and ASP.NET ignore case, protobuf takes `a_b` for `aB`, PHP
 * drops leading spaces and stops at NUL, some multipart readers decode escapes, and `a[b]`, `[a][b]`, `a.b` and `a[0].b`
 * all reach `b` in `a`. Reading stops at the first character past `room`.
 */
export function laxSteps(name: string, room = Number.POSITIVE_INFINITY): string[] {
  if (/^[A-Za-z][A-Za-z\d]*$/.test(name)) return [name.slice(0, room + 1).toLowerCase()];
  let text = name;
  // `unescape` reads both `%41` and `%u0041`, and leaves a broken escape as it is.
  if (/[%\0\s'"]/.test(text)) text = unescape(text.replaceAll('%U', '%u')).replace(/\0.*|[\s'"]+/gs, '');
  const steps: string[] = [];
  STEP.lastIndex = 0;
  for (let left = room; left >= 0; ) {
    const written = STEP.exec(text)?.[0];
    if (written === undefined) break;
    const step = foldCase(written.replace(/(?!^)[_-]+/g, '').slice(0, left + 1));
    steps.push(step);
    left -= step.length;
  }
  return steps;
}

/** How a name in a request stands to the wanted one. */
export interface Likeness {
  /** Whether both may reach the same value, or the name reaches `inside` or `around` the wanted one. */
  readonly relation: 'same' | 'inside' | 'around' | undefined;
  /** How many steps the name has; sure only if it is `same` or `around`. */
  readonly depth: number;
}

/**
 * Compares names with the wanted steps. It reads no more of a name than could matter, since a caller chooses the names:
 * reading all of each took up to 1 s for a 1 MiB form.
 */
export function likenessTo(wanted: readonly string[]): (name: string) => Likeness {
  // Joined, because PHP reads `a.b` as `a_b`.
  const joined = wanted.join('');
  function relate(steps: readonly string[]): Likeness['relation'] {
    if (steps.join('') === joined) return 'same';
    if (wanted.length > 0 && wanted.every((step, i) => step === steps[i])) return 'inside';
    return steps.every((step, i) => step === wanted[i]) ? 'around' : undefined;
  }
  // A list of objects repeats a few keys many times.
  const known = new Map<string, Likeness>();
  return (name) => {
    let likeness = known.get(name);
    if (likeness === undefined) {
      const steps = laxSteps(name, joined.length);
      likeness = { relation: relate(steps), depth: steps.length };
      if (known.size < REMEMBERED_NAMES) known.set(name, likeness);
    }
    return likeness;
  };
}
