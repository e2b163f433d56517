/**
 * The text of a file as people save it: UTF-8, or UTF-16 with or without a byte-order mark. Other bytes need an
 * `encoding`, because a guess at a legacy code page would silently change names.
 */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  const label = markedEncoding(bytes) ?? encoding ?? 'utf-8';
  const decoder = new TextDecoder(label, { fatal: true });
  try {
    return decoder.decode(bytes);
  } catch {
    const lenient = new TextDecoder(label).decode(bytes);
    const line = lenient.slice(0, lenient.indexOf('\uFFFD')).split(/\r\n?|\n/).length;
    throw new EncodingError(`the text is not valid ${label.toUpperCase()}; save the file as UTF-8`, line);
  }
}

export class EncodingError extends Error {
  readonly line: number;

  constructor(message: string, line: number) {
    super(message);
    this.line = line;
  }
}

/** The encoding that the first four bytes show, if they show one. */
export function markedEncoding([first, second, third, fourth]: Uint8Array): string | undefined {
  if ((third === 0 && fourth === 0 && first !== undefined) || (first === 0 && second === 0)) {
    throw new EncodingError('the text is UTF-32 or binary; save the file as UTF-8', 1);
  }
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return undefined;
}
