import { createRequire } from 'node:module';
import type { RE2JS } from 're2js';

export type Segment = { readonly kind: 'literal'; readonly text: string } | { readonly kind: 'any' } | Pattern;

/** A segment with `?`, `*` or variables in it. */
export interface Pattern {
  readonly kind: 'pattern';
  readonly text: string;
  readonly variables: readonly string[];
  /** The literal text before the first wildcard, and after the last. */
  readonly prefix: string;
  readonly suffix: string;
  /** The whole segment in RE2 syntax; undefined when any text may stand between prefix and suffix. */
  readonly regex: string | undefined;
}

const ANY: Segment = { kind: 'any' };

export function parseSegment(text: string): Segment {
  if (text === '**') return ANY;
  if (text === '.' || text === '..') throw new Error(`a route must not hold a "${text}" segment`);
  if (!/[{}*?]/.test(text)) return { kind: 'literal', text };
  const literals = [''];
  const wildcards: string[] = [];
  const variables: string[] = [];
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === '}') throw new Error(`"${text}" has a "}" with no "{"`);
    if (character === '{') {
      const end = closingBrace(text, at);
      const [name, regex] = parseVariable(text.slice(at + 1, end));
      wildcards.push(`(?P<v${variables.length}>${regex})`);
      variables.push(name);
      at = end;
    } else if (character === '*' || character === '?') {
      wildcards.push(character === '*' ? '.*' : '.');
    } else {
      literals[wildcards.length] += character;
      continue;
    }
    literals.push('');
  }
  const plain = wildcards.length === 1 && (wildcards[0] === '.*' || wildcards[0] === '(?P<v0>.*)');
  const regex = plain ? undefined : literals.map((literal, i) => quote(literal) + (wildcards[i] ?? '')).join('');
  if (regex !== undefined) checkRegex(regex, text);
  return { kind: 'pattern', text, variables, prefix: literals[0] ?? '', suffix: literals.at(-1) ?? '', regex };
}

function closingBrace(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '{') depth++;
    else if (text[at] === '}' && --depth === 0) return at;
  }
  throw new Error(`"${text}" has a "{" with no "}"; a variable cannot span a "/"`);
}

function parseVariable(body: string): [name: string, regex: string] {
  const colon = body.indexOf(':');
  const name = colon < 0 ? body : body.slice(0, colon);
  if (name.startsWith('*')) throw new Error(`"{${body}}" is not an Ant pattern; write "**"`);
  if (!/^[^\s{}]+$/.test(name)) throw new Error(`"{${body}}" needs a name, with no space in it`);
  if (colon < 0) return [name, '.*'];
  // Checked alone as well, so that a stray ")" cannot reach outside the variable.
  checkRegex(body.slice(colon + 1), `{${body}}`);
  return [name, body.slice(colon + 1)];
}

function checkRegex(regex: string, shown: string): void {
  try {
    compile(regex, false);
  } catch (error) {
    throw new Error(`"${shown}" is not valid RE2 syntax: ${(error as Error).message}`);
  }
}

const quote = (literal: string): string => literal.replace(/[\\.+*?()|[\]{}^$]/g, '\\$&');

const MAX_COMPILED = 10_000;
const compiled = new Map<string, RE2JS>();
let engine: typeof RE2JS | undefined;

function compile(regex: string, ignoreCase: boolean): RE2JS {
  const source = (ignoreCase ? '(?si)' : '(?s)') + regex;
  let program = compiled.get(source);
  if (program === undefined) {
    // Loaded on first use: most policies have no segment that needs it.
    engine ??= (createRequire(import.meta.url)('re2js') as { RE2JS: typeof RE2JS }).RE2JS;
    program = engine.compile(source);
    if (compiled.size >= MAX_COMPILED) compiled.clear();
    compiled.set(source, program);
  }
  return program;
}

/** One spelling for all the letter cases that a backend may take as equal. It keeps the text's length. */
export function foldCase(text: string): string {
  if (!/[\u0080-\uffff]/.test(text)) return text.toLowerCase();
  return Array.from(text, (letter) => {
    const upper = letter.toUpperCase();
    const folded = (upper.length === letter.length ? upper : letter).toLowerCase();
    return folded.slice(0, letter.length);
  }).join('');
}

/** The values of the pattern's variables, or undefined if the text does not match. */
export function matchPattern(pattern: Pattern, text: string, ignoreCase: boolean): string[] | undefined {
  const { prefix, suffix, regex } = pattern;
  if (regex === undefined) {
    const fold = ignoreCase ? foldCase : String;
    const folded = fold(text);
    const fits = text.length >= prefix.length + suffix.length;
    if (!fits || !folded.startsWith(fold(prefix)) || !folded.endsWith(fold(suffix))) return undefined;
    return pattern.variables.map(() => text.slice(prefix.length, text.length - suffix.length));
  }
  for (const spelling of ignoreCase ? [text, foldCase(text)] : [text]) {
    const matcher = compile(regex, ignoreCase).matcher(spelling);
    if (matcher.matches())
      return pattern.variables.map((_, i) => text.slice(matcher.start(`v${i}`), matcher.end(`v${i}`)));
  }
  return undefined;
}
