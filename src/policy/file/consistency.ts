import { parseRoute, variablesOf } from '../../routes/route.ts';
import type { Check } from '../checks.ts';
import type { ResourceType } from '../document.ts';
import { type Finding, type KeyPath, quote } from './problem.ts';

// Both functions also see entries that faults of shape have left without a required field.

export function* resourceFaults({ ids, sql, cacheSeconds }: ResourceType): Generator<Finding> {
  if (sql === undefined) {
    if (cacheSeconds !== undefined)
      yield { path: ['cacheSeconds'], message: 'applies only to "sql"; add that, or remove this' };
    return;
  }
  if (ids.size > 0) yield { path: [], message: 'has both "ids" and "sql"; keep one of them' };
  const used = placeholders(sql);
  if (used.size !== 1 || !used.has(1)) {
    yield { path: ['sql'], message: "must use $1 for the resource's id, and no other placeholder" };
  }
}

export function* checkFaults(check: Check, route: string | undefined): Generator<Finding> {
  for (const [path, param] of parametersOf(check)) {
    const message = parameterFault(param, route);
    if (message) yield { path, message };
  }
  if (check.type === 'quota' && check.sql !== undefined) {
    const used = placeholders(check.sql);
    const beyond = [...used].find((number) => number < 1 || number > check.params.length);
    if (beyond !== undefined) {
      yield { path: ['sql'], message: `uses $${beyond}, but "params" lists ${check.params.length}; $1 is the first` };
    }
    const note = check.sql.includes('?') ? ' (Postgres does not take "?")' : '';
    for (let index = 0; index < check.params.length; index++) {
      if (used.has(index + 1)) continue;
      yield { path: ['params', index], message: `is not used; write $${index + 1} in "sql"${note}, or remove it` };
    }
  }
  if (check.type === 'allowedValues' && check.as === 'integer') {
    for (const [index, value] of check.values?.entries() ?? []) {
      if (value === undefined || /^-?\d+$/.test(value)) continue;
      yield { path: ['values', index], message: `${quote(value)} can never match, as the check has "as: integer"` };
    }
  }
}

/** The parameters that a check reads, each with its place in the check. */
export function parametersOf(check: Check): [path: KeyPath, param: string][] {
  if (check.type === 'quota') return check.params.flatMap((param, index) => [[['params', index], param]]);
  return 'param' in check ? [[['param'], check.param]] : [];
}

function parameterFault(param: string, route: string | undefined): string | undefined {
  if (/^(path|query|body|header|token)\.$/.test(param)) return `needs a name after the dot, as in "${param}id"`;
  if (!param.startsWith('path.') || route === undefined) return undefined;
  const variables = variablesOf(parseRoute(route));
  const name = param.slice('path.'.length);
  if (variables.includes(name)) return undefined;
  const fix = variables.length > 0 ? `it has {${variables.join('}, {')}}` : 'add it to the route';
  return `the guard's route has no variable ${quote(`{${name}}`)}; ${fix}`;
}

// Strings, quoted names, comments and identifiers are matched only so that a `$1` inside them is passed over.
const SQL_TOKEN =
  /[eE]'(?:[^'\\]+|\\.?|'')*(?:'|$)|'[^']*'?|"[^"]*"?|--[^\n]*|\/\*.*?(?:\*\/|$)|(\$(?:[A-Za-z_]\w*)?\$).*?(?:\1|$)|[A-Za-z_][\w$]*|\$(\d+)/gs;

function placeholders(sql: string): Set<number> {
  const numbers = new Set<number>();
  for (const [, , digits] of sql.matchAll(SQL_TOKEN)) if (digits !== undefined) numbers.add(Number(digits));
  return numbers;
}
