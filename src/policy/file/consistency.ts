import { compileCondition } from '../../conditions/condition.ts';
import { parseRoute, variablesOf } from '../../routes/route.ts';
import { type Check, MAX_RATE_PARAMETERS } from '../checks.ts';
import type { Client, Permission, ResourceType } from '../document.ts';
import { splitParameter } from '../parameter-name.ts';
import { numberParameters, placeholders } from '../sql-parameters.ts';
import { type Finding, type KeyPath, quote } from './problem.ts';

// These functions also see entries that faults of shape have left without a required field.

export function* resourceFaults({ ids, sql, cacheSeconds }: ResourceType): Generator<Finding> {
  if (sql === undefined) {
    if (cacheSeconds !== undefined)
      yield { path: ['cacheSeconds'], message: 'applies only to "sql"; add that, or remove this' };
    return;
  }
  if (ids.size > 0) yield { path: [], message: 'has both "ids" and "sql"; keep one of them' };
  const used = placeholders(numberParameters(sql, 1));
  if (used.size !== 1 || !used.has(1)) {
    yield { path: ['sql'], message: "must use $1 for the resource's id, and no other placeholder" };
  }
}

export function* permissionFaults({ workspace, routes }: Permission): Generator<Finding> {
  const [path, param] =
    typeof workspace === 'object' ? [['workspace', 'param'], workspace.param] : [['workspace'], workspace];
  if (param === undefined) return;
  for (const route of routes.length > 0 ? routes : [undefined]) {
    const message = parameterFault(param, route, `the route ${quote(route ?? '')}`);
    if (message) return yield { path, message };
  }
}

/** A condition that reads a path variable which none of the routes has can never be true. */
export function conditionFault(
  condition: string | undefined,
  routes: readonly (string | undefined)[] | undefined,
  whose: string,
): string | undefined {
  if (condition === undefined || routes === undefined) return undefined;
  const named = [...compileCondition(condition).reads].flatMap((read) => /^path\.(.+)/s.exec(read)?.[1] ?? []);
  if (named.length === 0) return undefined;
  const variables = new Set(routes.flatMap((route) => (route === undefined ? [] : variablesOf(parseRoute(route)))));
  const missing = named.find((name) => !variables.has(name));
  if (missing === undefined) return undefined;
  const fix = variables.size > 0 ? `there is {${[...variables].slice(0, 10).join('}, {')}}` : 'add it to the route';
  return `reads path.${missing}, but there is no ${quote(`{${missing}}`)} in ${whose}; ${fix}`;
}

export const MAX_KEY_SCOPES = 100;

export function* keyFaults(keys: Client['keys']): Generator<Finding> {
  for (const [name, key] of keys ?? []) {
    if (key?.scopes.length > MAX_KEY_SCOPES)
      yield { path: [name, 'scopes'], message: `may list at most ${MAX_KEY_SCOPES}` };
  }
}

export function* checkFaults(check: Check, route: string | undefined): Generator<Finding> {
  if (check.type === 'require' && route !== undefined) {
    const message = conditionFault(check.condition, [route], "the guard's route");
    if (message) yield { path: ['condition'], message };
  }
  for (const [path, param] of parametersOf(check)) {
    const message = parameterFault(param, route, "the guard's route");
    if (message) yield { path, message };
  }
  if (check.type === 'rate' && check.by.length > MAX_RATE_PARAMETERS) {
    yield { path: ['by'], message: `may list at most ${MAX_RATE_PARAMETERS} parameters` };
  }
  if (check.type === 'quota' && check.sql !== undefined) {
    const used = placeholders(numberParameters(check.sql, check.params.length));
    const beyond = [...used].find((number) => number < 1 || number > check.params.length);
    if (beyond !== undefined) {
      yield { path: ['sql'], message: `uses $${beyond}, but "params" lists ${check.params.length}; $1 is the first` };
    }
    const note = check.sql.includes('?') ? ' (or only "?", one for each)' : '';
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
  if (check.type === 'rate') return check.by.flatMap((param, index) => [[['by', index], param]]);
  return 'param' in check ? [[['param'], check.param]] : [];
}

function parameterFault(param: string, route: string | undefined, whose: string): string | undefined {
  if (/^(path|query|body|header|token)\.$/.test(param)) return `needs a name after the dot, as in "${param}id"`;
  const [source, name] = splitParameter(param);
  if (source !== 'path' || route === undefined) return undefined;
  const variables = variablesOf(parseRoute(route));
  if (variables.includes(name)) return undefined;
  const fix = variables.length > 0 ? `it has {${variables.join('}, {')}}` : 'add it to the route';
  return `${whose} has no variable ${quote(`{${name}}`)}; ${fix}`;
}
