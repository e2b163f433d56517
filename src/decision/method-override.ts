import type { AccessRequest } from './request.ts';

const HEADERS = ['x-http-method-override', 'x-http-method', 'x-method-override'];

// Wider than any one framework: PHP reads a leading dot or space as an underscore, and qs drops brackets.
const FIELD = /^ *(?:\[?[_.]method\]?| method)(?:\[.*)?$/is;

const PART_NAME = /\bname\*?\s*=\s*(?:[\w-]{1,16}'[\w-]{0,16}')?["']?(?:[_.]|%5f)method(?![\w.-])/i;

/** Where the request asks a backend to treat it as another method, if it does. */
export function findMethodOverride(request: AccessRequest, query: string): string | undefined {
  const differs = (value: string | undefined): boolean =>
    !!value && value.trim().toUpperCase() !== request.method.toUpperCase();

  for (const name of HEADERS) if (differs(request.header(name))) return `the header ${name}`;
  if (query !== '' && valuesInForm(query).some(differs)) return '_method in the query';
  const { body } = request;
  if (!body?.length) return undefined;

  // Rack reads a body with no type as a form.
  const type = request.header('content-type')?.toLowerCase() || 'x-www-form-urlencoded';
  const read = type.includes('multipart/') ? valuesInParts : type.includes('x-www-form-urlencoded') && valuesInForm;
  if (!read) return undefined;
  const text = Buffer.from(body.buffer, body.byteOffset, body.length).toString('latin1');
  return read(text).some(differs) ? '_method in the form' : undefined;
}

/** This runs before the token is read. The decoder of node:querystring throws inside for each broken escape. */
function valuesInForm(form: string): string[] {
  if (!/method|%[4-7]/i.test(form)) return [];
  const decode = (text: string): string => unescape(text.replace(/\++/g, ' '));
  const values: string[] = [];
  // No name shorter than `_method` can be it.
  for (const [, name = '', value = ''] of form.matchAll(/(?:^|[&;])([^&;=]{7,})=([^&;]*)/g)) {
    if (FIELD.test(decode(name))) values.push(decode(value));
  }
  return values;
}

/** It needs no boundary, which a backend might read otherwise. An uploaded page with name="_method" does not count. */
function valuesInParts(body: string): string[] {
  const values: string[] = [];
  const disposition = /^content-disposition/gim;
  const blankLine = /\n\r?\n/g;
  for (let found = disposition.exec(body); found; found = disposition.exec(body)) {
    blankLine.lastIndex = found.index;
    const valueStart = blankLine.test(body) ? blankLine.lastIndex : body.length;
    if (PART_NAME.test(body.slice(found.index, valueStart))) {
      // A value that is cut off could be anything.
      values.push(/^([^\r\n]+)\r?\n--/.exec(body.slice(valueStart, valueStart + 32))?.[1] ?? '?');
    }
    disposition.lastIndex = valueStart;
  }
  return values;
}
