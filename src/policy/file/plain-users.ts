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

const endOf = (line: RegExpExecArray): number => line.index + line[0].length;

function idOf(line: RegExpExecArray): string {
  const written = line[1] as string;
  return written.startsWith('"') ? written.slice(1, -1) : written;
}

/** Gives each user that it sets aside to `take`. Undefined if the file has no such lines. */
export function setAsidePlainUsers(text: string, take: (user: PlainUser) => void): PlainUsers | undefined {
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
    const start = endOf(first);
    let last = lineAt(text, start);
    at = start;
    if (last === null) continue;
    for (let line = lineAt(text, endOf(last)); line !== null; line = lineAt(text, endOf(last))) {
      take({ id: idOf(last), roles: split(last[2] as string, ', '), plan: last[3] ?? null });
      last = line;
    }
    at = endOf(last);
    if (last.index === start) continue;
    runs.push([start, last.index]);
    witnesses.push(idOf(first), idOf(last));
  }
  if (runs.length === 0) return undefined;
  const kept = runs.map(([start], i) => text.slice(runs[i - 1]?.[1] ?? 0, start));
  return { rest: kept.join('') + text.slice(runs.at(-1)?.[1]), witnesses };
}
