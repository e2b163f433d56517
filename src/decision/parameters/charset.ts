import { isAscii, isUtf8 } from 'node:buffer';

/** How far text in a declared charset can be trusted: `ascii` for those that agree with UTF-8 only that far. */
export type Charset = 'utf8' | 'ascii';

export function charsetOf(label = 'utf-8'): Charset | undefined {
  if (/^utf-?8$/i.test(label)) return 'utf8';
  return /^(us-ascii|iso-8859-1|windows-1252)$/i.test(label) ? 'ascii' : undefined;
}

/** Undefined unless every backend would decode the bytes alike. */
export function textOf(bytes: Buffer, charset: Charset): string | undefined {
  return (charset === 'utf8' ? isUtf8(bytes) : isAscii(bytes)) ? bytes.toString() : undefined;
}
