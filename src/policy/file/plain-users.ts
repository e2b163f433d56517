// Nearly all of a large file is lines such as `  u1: { roles: [a, b], plan: pro }`, as `export` writes them. The YAML
// parser and the checks of shape take 15 µs for each, and a pattern a tenth of that.
import { split } from '../../routes/split.ts';

export interface PlainUser {
  readonly id: string;
  readonly roles: readonly string[];
  readonly plan: string | null;
}

export interface PlainUsers {
  /** The file without those lines. */
  readonly rest: string;
  /**
   * The first and the last line of each run stay in the file. If the parser finds these users, the lines between them
   * are entries of `users` too, and not part of some text or of another section.
   */
  readonly witnesses: readonly string[];
  users(): Generator<PlainUser>;
}

// No character here means anything to YAML, and `null` is the one such word that is not text.
const WORD = '(?!(?:null|Null|NULL)\\b)\\w[\\w.@|-]{0,200}';
const NAME = `(?:${WORD}|"[\\w.@|: -]{1,200}")`;
const LINE = new RegExp(
  `  (${NAME}): \\{ roles: \\[(${WORD}(?:, ${WORD}){0,100})\\](?:, plan: (${WORD}))? \\}\\r?\\n`,
  'y',
);

function lineAt(text: string, at: number): RegExpExecArray | null {
  LINE.lastIndex = at;
  return LINE.exec(text);
}

const idOf = ([, written = '']: RegExpExecArray): string => (written.startsWith('"') ? written.slice(1, -1) : written);

/** Undefined if the file has no such lines. */
export function setAsidePlainUsers(text: string): PlainUsers | undefined {
  const section = /^users:\r?\n/m.exec(text);
  if (section === null) return undefined;
  const runs: [start: number, end: number][] = [];
  const witnesses: string[] = [];
  let at = section.index + section[0].length;
  // The section ends at the next line that is not indented.
  while (at > 0 && /[ #\r\n]/.test(text.charAt(at))) {
    const first = lineAt(text, at);
    if (first === null) {
      at = text.indexOf('\n', at) + 1;
      continue;
    }
    const start = at + first[0].length;
    let last = at;
    for (at = start; LINE.test(text); at = LINE.lastIndex) last = at;
    if (last <= start) continue;
    runs.push([start, last]);
    witnesses.push(idOf(first), idOf(lineAt(text, last) as RegExpExecArray));
  }
  if (runs.length === 0) return undefined;
  const kept = runs.map(([start], i) => text.slice(runs[i - 1]?.[1] ?? 0, start));
  return {
    rest: kept.join('') + text.slice(runs.at(-1)?.[1]),
    witnesses,
    *users() {
      for (const [start, end] of runs) {
        for (let next = start; next < end; ) {
          const line = lineAt(text, next) as RegExpExecArray;
          next += line[0].length;
          yield { id: idOf(line), roles: split(line[2] as string, ', '), plan: line[3] ?? null };
        }
      }
    },
  };
}
