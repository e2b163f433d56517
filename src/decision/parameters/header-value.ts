/** A value such as `form-data; name="a"`. The value and the parameters' names are in lower case. */
export interface HeaderValue {
  readonly value: string;
  readonly parameters: ReadonlyMap<string, string>;
}

const VALUE = /^[\w!#$%&'*+.^`|~/-]+/;
const PARAMETER = /[ \t]*;[ \t]*([\w*-]+)=(?:"([^"\r\n\0]*)"|([\w!#$%&'*+.^`|~/=:-]+))/y;

/**
 * Undefined unless it has one reading: no second value after a comma, no parameter twice, no backslash before a quote
 * (an escape to some readers and not to others), and no quoted text that a search for a parameter would find.
 */
export function parseHeaderValue(header: string): HeaderValue | undefined {
  const text = header.trim();
  const value = VALUE.exec(text)?.[0];
  if (value === undefined) return undefined;
  const parameters = new Map<string, string>();
  let at = value.length;
  while (at < text.length && text.slice(at) !== ';') {
    PARAMETER.lastIndex = at;
    const [whole, name, quoted, plain] = PARAMETER.exec(text) ?? [];
    const given = quoted ?? plain;
    if (whole === undefined || name === undefined || given === undefined) return undefined;
    if (parameters.has(name.toLowerCase()) || given.endsWith('\\')) return undefined;
    if (/\b(name|boundary|charset)\*?\s*=/i.test(given)) return undefined;
    parameters.set(name.toLowerCase(), given);
    at += whole.length;
  }
  return { value: value.toLowerCase(), parameters };
}
