import { EVENT_ID, type Event, parseEvents, YAMLException } from 'js-yaml';

const MAX_DEPTH = 32;

/** A fault after which the rest of the text cannot be read. */
export class YamlError extends Error {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

/** The parser's events for YAML or JSON text. Throws a `YamlError`. */
export function yamlEvents(text: string): Event[] {
  try {
    return parseEvents(text, { maxDepth: MAX_DEPTH });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const offset = Math.min(error.mark?.position ?? 0, text.length - 1);
    if (/maxDepth/.test(error.reason)) throw new YamlError(`values may be nested at most ${MAX_DEPTH} deep`, offset);
    const before = text.slice(Math.max(0, offset - 200), offset).split(/[\r\n]/);
    const line = `${before.at(-1)}${text.slice(offset, offset + 200).split(/[\r\n]/)[0]}`;
    throw new YamlError(`this is not valid YAML or JSON (${error.reason}); ${likelyFix(line)}`, offset);
  }
}

function likelyFix(line: string): string {
  if (/^ *\t/.test(line) && !/^\s*["{}[\]]/.test(line)) return 'indent with spaces, not tabs';
  if (/^\s*\/[/*]/.test(line)) return 'a comment starts with "#", and JSON has none';
  if (/\/\{|\] *\/|\*:\//.test(line)) return 'put a route in quotes if it holds "{", "[" or ","';
  return 'check the indentation, quotes and brackets on this line and the one before';
}

/** Where the event's value starts in the text; -1 for an empty value. */
export function offsetOf(event: Event): number {
  if (event.type === EVENT_ID.SCALAR) return event.valueStart;
  if (event.type === EVENT_ID.ALIAS) return event.anchorStart;
  return 'start' in event ? event.start : -1;
}
