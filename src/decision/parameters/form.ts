import { type Charset, textOf } from './charset.ts';
import type { Field } from './fields.ts';
import { MAX_FIELDS } from './limits.ts';
import { malformed } from './unreadable.ts';

export const BROKEN_ESCAPE = /%(?![\da-f]{2})/i;

/** Reads `application/x-www-form-urlencoded`, the syntax of a query too. */
export function parseForm(bytes: Buffer, charset: Charset): Field[] {
  // One character for each byte, until the escapes are decoded.
  const text = bytes.toString('latin1');
  if (text.split(/[&;]/, MAX_FIELDS + 1).length > MAX_FIELDS)
    throw malformed(`a query or form may have at most ${MAX_FIELDS} fields`);
  return text.split('&').flatMap((pair): Field[] => {
    if (pair === '') return [];
    const pieces = pair.includes(';') ? pair.split(';') : [];
    return [parseField(pair, charset), ...pieces.map((piece) => ({ ...parseField(piece, charset), lax: true }))];
  });
}

function parseField(pair: string, charset: Charset): Field {
  const equals = pair.indexOf('=');
  const [name, value] = equals < 0 ? [pair, ''] : [pair.slice(0, equals), pair.slice(equals + 1)];
  return {
    name: decode(name).toString(),
    value: BROKEN_ESCAPE.test(value) ? undefined : textOf(decode(value), charset),
  };
}

function decode(text: string): Buffer {
  const bytes = text
    .replaceAll('+', ' ')
    .replace(/%[\da-f]{2}/gi, (code) => String.fromCharCode(Number.parseInt(code.slice(1), 16)));
  return Buffer.from(bytes, 'latin1');
}
