import { quote } from '../policy/file/problem.ts';
import { ApiError, badRequest, notFound } from './api-error.ts';
import { type Operation, paramsOf } from './operation.ts';

export interface Match {
  readonly operation: Operation;
  readonly params: ReadonlyMap<string, string>;
  readonly query: ReadonlyMap<string, string>;
}

export class MethodError extends ApiError {
  readonly allow: string;

  constructor(allow: string) {
    super(405, 'method_not_allowed', `this path takes ${allow}`);
    this.allow = allow;
  }
}

export function route(operations: readonly Operation[], method: string, target: string): Match {
  const [, path = '', search = ''] = /^([^?]*)\??(.*)$/s.exec(target) ?? [];
  const segments = path.split('/');
  const fitting = operations.filter((operation) => {
    const parts = operation.path.split('/');
    return (
      parts.length === segments.length &&
      parts.every((part, i) => (part[0] === '{' ? segments[i] : part === segments[i]))
    );
  });
  if (fitting.length === 0) throw notFound('there is no such path; /v1/openapi.json lists them');
  const operation = fitting.find((candidate) => candidate.method === (method === 'HEAD' ? 'GET' : method));
  if (operation === undefined) throw new MethodError(fitting.map((candidate) => candidate.method).join(', '));

  const query = readQuery(search);
  const params = new Map<string, string>();
  const parts = operation.path.split('/');
  for (const name of paramsOf(operation.path)) {
    const segment = decode(segments[parts.indexOf(`{${name}}`)] ?? '');
    // Browsers and proxies rewrite `..` and `%2F` in a path, so an id may travel in the query instead.
    const moved = segment === '-' ? query.get(name) : undefined;
    if (moved !== undefined) query.delete(name);
    params.set(name, moved ?? segment);
  }
  // A misspelt `dryRun` must not write.
  const known = Object.keys(operation.query ?? {});
  const unknown = [...query.keys()].find((name) => !known.includes(name));
  if (unknown === undefined) return { operation, params, query };
  throw badRequest(`${quote(unknown)} is not a query parameter here; it takes ${known.join(', ') || 'none'}`);
}

function readQuery(search: string): Map<string, string> {
  const query = new Map<string, string>();
  for (const pair of search.replaceAll('+', ' ').split('&').filter(Boolean)) {
    const [name = '', value = ''] = pair.split(/=(.*)/s, 2).map(decode);
    if (query.has(name)) throw badRequest(`the query parameter ${quote(name)} is given twice`);
    query.set(name, value);
  }
  return query;
}

function decode(text: string): string {
  if (/%00|[^!-~ ]/.test(text)) throw badRequest('the URL must be percent-encoded, and hold no NUL');
  try {
    return decodeURIComponent(text);
  } catch {
    throw badRequest(`${quote(text)} is not percent-encoded UTF-8; write a percent sign as %25`);
  }
}
