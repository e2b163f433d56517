import { NoResult, type Value } from '../../conditions/values.ts';
import { type Source, splitParameter } from '../../policy/parameter-name.ts';
import type { Variables } from '../../routes/match.ts';
import { splitTarget } from '../read-path.ts';
import type { Refusal } from '../reasons.ts';
import type { AccessRequest } from '../request.ts';
import type { Token } from '../token.ts';
import { type Body, cutShort, readBody } from './body.ts';
import { findClaim } from './claim.ts';
import { type Field, findInFields } from './fields.ts';
import { parseForm } from './form.ts';
import { findInJson } from './json.ts';
import { laxSteps, likenessTo } from './lax-name.ts';
import type { Occurrence } from './occurrence.ts';
import { typedValue } from './typed-value.ts';
import { malformed, Unreadable } from './unreadable.ts';
import { agreedValue, type Parameter } from './value.ts';

/** How a check reads its parameters. */
export interface Reading {
  readonly as?: 'integer' | undefined;
  readonly allowPartialBody?: boolean | undefined;
}

const BODILESS_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);

const asCopy = (occurrence: Occurrence): Occurrence => ({ ...occurrence, exact: false });
const single = (value: string): Occurrence => ({ exact: true, list: false, items: [value] });

function inPath(variables: Variables, name: string): Occurrence[] {
  const found: Occurrence[] = [];
  for (const [variable, value] of variables) if (variable === name) found.push(single(value));
  return found;
}

function anySpellingIn(variables: Variables, name: string): Occurrence[] {
  if (variables.length === 0) return [];
  const compare = likenessTo(laxSteps(name));
  return variables
    .filter(([variable]) => compare(variable).relation === 'same')
    .map(([variable, value]) => ({ ...single(value), exact: variable === name }));
}

/** The parameters of one request. The query and the body are parsed when first needed, and once. */
export class Parameters {
  readonly #request: AccessRequest;
  readonly #token: Token;
  #query: Field[] | undefined;
  #body: Body | undefined;
  /** A loop may read a value a thousand times, and each search goes through the whole body. */
  #values: Map<string, Value | undefined> | undefined;

  constructor(request: AccessRequest, token: Token) {
    this.#request = request;
    this.#token = token;
  }

  read(param: string, reading: Reading, variables: Variables): Parameter | Refusal {
    if (param === 'userId') {
      const { subject } = this.#token;
      return subject
        ? { values: [subject], list: false }
        : { reason: 'missing_parameter', detail: 'the token has no subject' };
    }
    const [source, name] = splitParameter(param);
    try {
      const found = this.#find(source, name, reading, variables);
      if (found.length > 0) return agreedValue(param, found, reading.as);
      return { reason: 'missing_parameter', detail: `${param} ${this.#absence(source)}` };
    } catch (error) {
      if (error instanceof Unreadable) return { reason: error.reason, detail: error.message };
      throw error;
    }
  }

  /** For a condition. Undefined if the request does not have it; throws `NoResult` if it cannot be read. */
  value(source: Exclude<Source, 'token'>, name: string, variables: Variables): Value | undefined {
    const param = `${source}.${name}`;
    const read = (): Value | undefined => typedValue(param, () => this.#find(source, name, {}, variables));
    if (source === 'path') return read();
    this.#values ??= new Map();
    if (!this.#values.has(param)) this.#values.set(param, read());
    // `!has(body.role)` must not pass because the body went around the check.
    if (source === 'body' && this.#request.bodyUnknown && !BODILESS_METHODS.has(this.#request.method)) {
      throw new NoResult('the request may have a body that was not forwarded');
    }
    return this.#values.get(param);
  }

  #find(source: Source | undefined, name: string, reading: Reading, variables: Variables): Occurrence[] {
    switch (source) {
      case 'path':
        return inPath(variables, name);
      case 'query':
        return this.#inQuery(name);
      case 'header':
        return this.#inHeaders(name.toLowerCase());
      case 'token':
        return findClaim(this.#token.claims, name);
      case 'body': {
        const found = this.#inBody(name, reading);
        // Servlets, Rails and PHP merge a form with the query.
        return this.#body?.kind === 'fields' ? [...found, ...this.#inQuery(name).map(asCopy)] : found;
      }
      default:
        return [...anySpellingIn(variables, name), ...this.#inQuery(name), ...this.#inBody(name, reading)];
    }
  }

  #inQuery(name: string): Occurrence[] {
    if (this.#query === undefined) {
      const [, query] = splitTarget(this.#request.path);
      if (query.includes('#')) throw malformed('the query holds "#", where some backends end it');
      this.#query = query === '' ? [] : parseForm(Buffer.from(query), 'utf8');
    }
    return findInFields(this.#query, name);
  }

  #inBody(name: string, { allowPartialBody }: Reading): Occurrence[] {
    this.#body ??= readBody(this.#request);
    const body = this.#body;
    if (body.kind === 'none') return [];
    if (body.kind === 'json') return findInJson(body.json, name);
    if (!body.cut) return findInFields(body.fields, name);
    // Unless the field has arrived, even a backend that takes the first value could find one in the rest.
    const arrived = body.fields.find((field) => field.name === name)?.value !== undefined;
    if (!allowPartialBody || !arrived) throw cutShort();
    return findInFields(body.fields, name);
  }

  #inHeaders(name: string): Occurrence[] {
    // CGI and its heirs read `x_a` as `x-a`.
    return [...new Set([name, name.replaceAll('-', '_'), name.replaceAll('_', '-')])].flatMap((spelling) => {
      const value = this.#request.header(spelling);
      if (value?.includes(','))
        throw new Unreadable('ambiguous_parameter', `the header ${name} is repeated, or holds a comma`);
      return value === undefined ? [] : [{ ...single(value), exact: spelling === name }];
    });
  }

  #absence(source: Source | undefined): string {
    if (source === 'header') return 'is not among the headers';
    if (source === 'token') return "is not among the token's claims";
    const bodiless = (source ?? 'body') === 'body' && this.#body?.kind === 'none';
    return bodiless ? 'is not in the request, which has no body' : 'is not in the request';
  }
}
