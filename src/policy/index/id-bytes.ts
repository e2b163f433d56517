export const MAX_ID_BYTES = 4096;

/** Holds the id that was last encoded. */
export const scratch = Buffer.alloc(MAX_ID_BYTES + 4);

/** No UTF-8 text starts with this byte. */
const UUID_MARK = 0xff;
const UUID_BYTES = 17;
const DASH = 45;
/** Up to this length, a loop is quicker than Buffer's call into C++. */
const SHORT = 64;

const HEX = '0123456789abcdef';
const uuidText = Buffer.from('00000000-0000-0000-0000-000000000000');
const DIGITS = new Int16Array(128).fill(-256);
for (const [value, digit] of [...HEX].entries()) DIGITS[digit.charCodeAt(0)] = value;

/** Writes the id to `scratch` and returns its length, or -1 if no table can hold it. */
export function encodeId(id: string): number {
  if (id.length === 36 && packUuid(id)) return UUID_BYTES;
  if (id.length <= SHORT && copyAscii(id)) return id.length;
  const length = scratch.write(id);
  // A lone surrogate is written as U+FFFD, and must not pass for it.
  return length > MAX_ID_BYTES || (length !== id.length && /\p{Cs}/u.test(id)) ? -1 : length;
}

function copyAscii(id: string): boolean {
  for (let at = 0; at < id.length; at++) {
    const code = id.charCodeAt(at);
    if (code > 127) return false;
    scratch[at] = code;
  }
  return true;
}

/** Most providers' subjects are UUIDs in lower case. Packed, a million of them take 19 MB less. */
function packUuid(id: string): boolean {
  scratch[0] = UUID_MARK;
  for (let at = 0, to = 1; at < 36; at += 2, to++) {
    if ((at === 8 || at === 13 || at === 18 || at === 23) && id.charCodeAt(at++) !== DASH) return false;
    const byte = ((DIGITS[id.charCodeAt(at)] ?? -256) << 4) | (DIGITS[id.charCodeAt(at + 1)] ?? -256);
    if (byte < 0) return false;
    scratch[to] = byte;
  }
  return true;
}

export function decodeId(page: Buffer, start: number, length: number): string {
  if (length === 0 || page[start] !== UUID_MARK) return page.toString('utf8', start, start + length);
  for (let from = start + 1, at = 0; at < 36; from++, at += 2) {
    if (uuidText[at] === DASH) at++;
    uuidText[at] = HEX.charCodeAt((page[from] as number) >> 4);
    uuidText[at + 1] = HEX.charCodeAt((page[from] as number) & 15);
  }
  return uuidText.toString('latin1');
}
