import type { Path } from '../routes/route.ts';
import { split } from '../routes/split.ts';
import type { Refusal } from './reasons.ts';
import type { DecisionSettings } from './settings.ts';

export const MAX_PATH_LENGTH = 8192;
const MAX_READINGS = 16;

/** Anything that needs more than a split at each slash. */
const UNUSUAL = /[^ -~]|[%;#\\]|\/[./]/;

const bad = (detail: string): Refusal => ({ reason: 'bad_path', detail: `the path ${detail}` });

export function splitTarget(target: string): [path: string, query: string] {
  const mark = target.indexOf('?');
  return mark < 0 ? [target, ''] : [target.slice(0, mark), target.slice(mark + 1)];
}

/**
 * Every way in which a backend could read the path, the plain one first. There is more than one only where a setting
 * admits encoded slashes, percents or semicolons; the request must then pass under each.
 */
export function readPath(raw: string, settings: DecisionSettings): Path[] | Refusal {
  if (!raw.startsWith('/')) return bad('does not start with a slash');
  if (raw.length > MAX_PATH_LENGTH) return bad(`is longer than ${MAX_PATH_LENGTH} characters`);
  if (!UNUSUAL.test(raw)) return [pathOf(raw)];
  // The wire decoder puts U+FFFD in place of bytes that are not UTF-8.
  if (/[\uFFFD\p{Cs}]/u.test(raw)) return bad('is not UTF-8');
  if (raw.includes('#')) return bad('has a "#"');
  if (!settings.encodedSlashesAsText) return readingsOf(raw, settings, (spelling) => spelling.replace(/%2f/gi, '/'));

  const asText = readingsOf(raw, settings, (spelling) => spelling);
  if ('reason' in asText) return asText;
  // Text such as an encoded URL may have slashes side by side.
  const all = readingsOf(raw, settings, (spelling) => spelling.replace(/(?:\/|%2f)+/gi, '/'));
  if ('reason' in all) return all;
  const known = new Set(asText.map(keyOf));
  const guardedAs = all.filter((path) => !known.has(keyOf(path)));
  return guardedAs.length === 0 ? asText : asText.map((path) => ({ ...path, guardedAs }));
}

const keyOf = (path: Path): string => JSON.stringify(path);

function readingsOf(
  raw: string,
  settings: DecisionSettings,
  readSlashes: (spelling: string) => string,
): Path[] | Refusal {
  const readings = new Map<string, Path>();
  const spellings = new Set([raw]);
  for (const spelling of spellings) {
    const path = decode(spelling, settings);
    if ('reason' in path) return path;
    readings.set(keyOf(path), path);
    spellings.add(readSlashes(spelling));
    spellings.add(spelling.replace(/%3b/gi, ';'));
    spellings.add(spelling.replace(/;[^/]*/g, ''));
    if (spelling.includes('%25')) spellings.add(spellingOfSecondDecode(path));
    if (spellings.size > MAX_READINGS) return bad('has too many possible readings');
  }
  return [...readings.values()];
}

function pathOf(spelling: string): Path {
  const segments = split(spelling.slice(1), '/');
  const trailingSlash = segments.at(-1) === '';
  if (trailingSlash) segments.pop();
  return { segments, trailingSlash };
}

function decode(spelling: string, settings: DecisionSettings): Path | Refusal {
  const { segments: encoded, trailingSlash } = pathOf(spelling);
  let segments: string[];
  try {
    segments = encoded.map(decodeURIComponent);
  } catch {
    return bad('has a broken escape, or escapes that are not UTF-8');
  }
  const admitsSlashes = settings.allowEncodedSlashes || settings.encodedSlashesAsText;
  for (const segment of segments) {
    if (segment === '') return bad('has "//"');
    if (segment === '.' || segment === '..') return bad('has a dot segment');
    if (/\p{Cc}/u.test(segment)) return bad('has a control character');
    if (segment.includes('\\')) return bad('has a backslash');
    if (segment.includes('/') && !admitsSlashes) return bad('has an encoded slash');
    if (segment.includes('%') && !settings.allowEncodedPercents) return bad('has an encoded percent sign');
    if (segment.includes(';') && !settings.allowSemicolons) return bad('has a semicolon');
  }
  return { segments, trailingSlash };
}

/** The decoded path spelt so that decoding it again reads its escapes, and keeps a lone percent sign. */
function spellingOfSecondDecode({ segments, trailingSlash }: Path): string {
  const spelt = segments.map((segment) => segment.replace(/%(?![\da-f]{2})|\//gi, encodeURIComponent));
  return `/${spelt.join('/')}${trailingSlash ? '/' : ''}`;
}
