import { parseSegment, type Segment } from './segment.ts';
import { split } from './split.ts';

export const MAX_ROUTE_LENGTH = 1024;

/** Methods and an Ant pattern. */
export interface Route {
  /** The canonical spelling: `GET,POST /a`, or `/a` for any method. */
  readonly text: string;
  /** Undefined for any method. */
  readonly methods: readonly string[] | undefined;
  readonly segments: readonly Segment[];
  readonly trailingSlash: boolean;
}

/** A decoded request path. `/` has no segments and a trailing slash. */
export interface Path {
  readonly segments: readonly string[];
  readonly trailingSlash: boolean;
  /** Readings that the backend is said not to use. They need no grant, but guards match them too. */
  readonly guardedAs?: readonly Path[];
}

// A fixed list, so that a misspelt method is an error and not a guard that never applies.
const METHODS = new Set(
  (
    'GET HEAD POST PUT PATCH DELETE OPTIONS TRACE CONNECT QUERY PURGE LINK UNLINK SEARCH REPORT ' +
    'PROPFIND PROPPATCH MKCOL MKCALENDAR COPY MOVE LOCK UNLOCK'
  ).split(' '),
);

const SPELLING = /^(?:\[([A-Za-z*, ]+)\] *|([A-Za-z*][A-Za-z*, ]*)(?:: *| ))?(\/.*)$/s;

/** Whether the text is spelt as a route, as opposed to a permission's name. It may still fail to parse. */
export const looksLikeRoute = (text: string): boolean => text.length <= MAX_ROUTE_LENGTH && SPELLING.test(text);

/** Throws an error that says what is wrong with the text. */
export function parseRoute(text: string): Route {
  if (text.length > MAX_ROUTE_LENGTH) throw new Error(`a route may have at most ${MAX_ROUTE_LENGTH} characters`);
  const [, bracketed, plain, pattern] = SPELLING.exec(text.trim()) ?? [];
  if (pattern === undefined) throw new Error('a route is a path that starts with "/", as in "GET /a/{id}" or "/a/**"');
  if (/[\p{Cc}\p{Cs}]/u.test(pattern)) throw new Error('a route must not hold control characters');
  if (pattern.includes('//')) throw new Error('a route must not hold "//", which no request may have');
  const methods = parseMethods(bracketed ?? plain ?? '*');
  const segments = split(pattern, '/').filter(Boolean).map(parseSegment);
  return {
    text: methods ? `${methods.join(',')} ${pattern}` : pattern,
    methods,
    segments,
    trailingSlash: pattern.endsWith('/'),
  };
}

function parseMethods(text: string): string[] | undefined {
  if (METHODS.has(text)) return [text];
  const methods = [...new Set(text.split(',').map((method) => method.trim().toUpperCase()))];
  const unknown = methods.find((method) => method !== '*' && !METHODS.has(method));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not an HTTP method`);
  return methods.includes('*') ? undefined : methods;
}

export function coversMethod(methods: readonly string[] | undefined, method: string): boolean {
  return methods === undefined || methods.includes(method) || (method === 'HEAD' && methods.includes('GET'));
}

/** The names of the route's path variables. */
export const variablesOf = (route: Route): string[] =>
  route.segments.flatMap((segment) => (segment.kind === 'pattern' ? segment.variables : []));
