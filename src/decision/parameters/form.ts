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

const [PLUS, SPACE, PERCENT] = [0x2b, 0x20, 0x25];
const HEX = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()),
);

/** In place and byte by byte: `replace` took 340 ms for 1 MiB of plus signs. A broken escape stays as it is. */
function decode(text: string): Buffer {
  const bytes = Buffer.from(text, 'latin1');
  const digitAt = (at: number): number => HEX[bytes[at] ?? 0] ?? -1;
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at] ?? 0;
    if (byte === PLUS) byte = SPACE;
    else if (byte === PERCENT && digitAt(at + 1) >= 0 && digitAt(at + 2) >= 0) {
      byte = digitAt(at + 1) * 16 + digitAt(at + 2);
      at += 2;
    }
    bytes[length++] = byte;
  }
  return bytes.subarray(0, length);
}
