import { unescape as decodeLeniently } from 'node:querystring';
import type { AccessRequest } from './request.ts';

const HEADERS = ['x-http-method-override', 'x-http-method', 'x-method-override'];

// Wider than any one framework: PHP reads a leading dot or space as an underscore, and qs drops brackets.
const FIELD = /^\s*(?:\[?[_.]method\]?| method)(?:\[.*)?$/is;

// The name in a part's headers, then the rest of those headers, then the first line of the value.
const PART = /name\*?\s{0,8}=\s{0,8}(?:[\w-]{1,16}'[\w-]{0,16}')?["']?(?:[_.]|%5f)method(?![\w.-])/gi;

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

function valuesInForm(form: string): string[] {
  if (!/method|%[4-7]/i.test(form)) return [];
  const decode = (text: string): string => decodeLeniently(text.replaceAll('+', ' '));
  return form.split(/[&;]/).flatMap((field) => {
    const equals = field.indexOf('=');
    const isOverride = equals > 0 && equals < 64 && FIELD.test(decode(field.slice(0, equals)));
    return isOverride ? [decode(field.slice(equals + 1))] : [];
  });
}

function valuesInParts(body: string): string[] {
  const values: string[] = [];
  for (const { index } of body.matchAll(PART)) {
    // Only a part's header counts: an uploaded HTML page may well hold name="_method".
    const before = body.slice(Math.max(0, index - 1024), index);
    if (!/^content-disposition\s*:[^\n]*(?:\n[ \t][^\n]*)*(?<!file)$(?![\s\S])/im.test(before)) continue;
    // A value that is cut off, or out of reach, could be anything.
    values.push(/\n\r?\n([^\n]*)\n/.exec(body.slice(index, index + 1024))?.[1]?.trim() ?? '?');
  }
  return values;
}
