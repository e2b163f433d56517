import { type Charset, charsetOf, textOf } from './charset.ts';
import type { Field } from './fields.ts';
import { parseHeaderValue } from './header-value.ts';
import { MAX_FIELDS, MAX_PART_HEADER_BYTES } from './limits.ts';
import { malformed } from './unreadable.ts';

export interface Multipart {
  readonly fields: Field[];
  /** Whether the closing delimiter was reached. If not, the last field may have no value. */
  readonly closed: boolean;
}

/** Reads `multipart/form-data`, whole or cut, and refuses whatever lenient readers disagree about. */
export function parseMultipart(bytes: Buffer, boundary: string, charset: Charset): Multipart {
  if (!/^[\w'()+./:=?-]{1,70}$/.test(boundary)) throw malformed('the multipart boundary is missing or not valid');
  const delimiter = `--${boundary}`;
  const textAt = (at: number, length: number): string => bytes.toString('latin1', at, at + length);
  const fields: Field[] = [];
  let at = textAt(0, 2) === '\r\n' ? 2 : 0;
  if (!delimiter.startsWith(textAt(at, delimiter.length))) throw malformed('the body does not start with its boundary');
  for (;;) {
    const ending = textAt(at + delimiter.length, 2);
    const start = at + delimiter.length + 2;
    if (ending.length < 2) return { fields, closed: false };
    if (ending === '--') {
      if (!/^[\r\n]*$/.test(bytes.toString('latin1', start))) throw malformed('text follows the closing boundary');
      return { fields, closed: true };
    }
    if (ending !== '\r\n') throw malformed('a multipart boundary is not followed by CRLF');
    if (fields.length === MAX_FIELDS) throw malformed(`a multipart body may have at most ${MAX_FIELDS} parts`);
    at = bytes.indexOf(delimiter, start, 'latin1');
    if (at >= 0 && textAt(at - 2, 2) !== '\r\n') throw malformed('a multipart boundary does not follow CRLF');
    // Until the two bytes after a delimiter have arrived, it could still turn out to be part of the value.
    const whole = at >= 0 && at + delimiter.length + 2 <= bytes.length;
    const field = parsePart(bytes.subarray(start, at < 0 ? undefined : at - 2), whole, charset);
    if (field) fields.push(field);
    if (!whole) return { fields, closed: false };
  }
}

function parsePart(part: Buffer, whole: boolean, charset: Charset): Field | undefined {
  const end = part.indexOf('\r\n\r\n');
  if (end < 0 && !whole) return undefined;
  if (end < 0 || end > MAX_PART_HEADER_BYTES) throw malformed("a part's headers do not end, or are too long");
  const headers = parseHeaders(part.toString('utf8', 0, end));
  const { name, isFile } = parseDisposition(headers.get('content-disposition') ?? '');
  const type = parseHeaderValue(headers.get('content-type') ?? 'text/plain');
  if (!type || type.value.startsWith('multipart/')) throw malformed("a part's content-type is malformed or multipart");
  const own = type.parameters.has('charset') ? charsetOf(type.parameters.get('charset')) : charset;
  const plain = /^(7bit|8bit|binary)$/i.test(headers.get('content-transfer-encoding') ?? 'binary');
  // Some readers take any part of this type for a file, and some end a part where its own length says.
  const content = part.subarray(end + 4);
  const sized = (headers.get('content-length') ?? String(content.length)) === String(content.length);
  const isText = whole && own && plain && sized && !isFile && type.value !== 'application/octet-stream';
  return { name, value: isText ? textOf(content, own) : undefined };
}

function parseHeaders(text: string): Map<string, string> {
  const headers = new Map<string, string>();
  for (const line of text.split('\r\n')) {
    const [, name = '', value] = /^([A-Za-z\d-]+):([^\r\n\0]*)$/.exec(line) ?? [];
    if (value === undefined || headers.has(name.toLowerCase()) || /content-disposition:/i.test(line.slice(1)))
      throw malformed("a part's header is malformed, folded or repeated");
    headers.set(name.toLowerCase(), value.trim());
  }
  return headers;
}

function parseDisposition(header: string): { name: string; isFile: boolean } {
  const disposition = parseHeaderValue(header);
  const name = disposition?.parameters.get('name');
  if (disposition?.value !== 'form-data' || name === undefined || /\\|=\?|;/.test(name))
    throw malformed("a part's content-disposition is not form-data with one plain name");
  const isFile = disposition.parameters.has('filename');
  // .NET sends `filename*` beside `filename`. Alone, it makes a file for some readers and a field for others.
  const known = isFile ? ['name', 'filename', 'filename*'] : ['name'];
  if (![...disposition.parameters.keys()].every((key) => known.includes(key)))
    throw malformed("a part's content-disposition has a parameter that backends read differently");
  return { name, isFile };
}
