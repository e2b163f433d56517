import { getHeapStatistics } from 'node:v8';
import { EVENT_ID, type Event, parseEvents, YAMLException } from 'js-yaml';

const MAX_DEPTH = 32;
/** Each punctuation mark stands for about one event, and a file with 8 million of them needed 1.3 GiB. */
const HEAP_BYTES_PER_MARK = 170;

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
  refuseIfTooLarge(text);
  try {
    return parseEvents(text, { maxDepth: MAX_DEPTH });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const offset = Math.min(error.mark?.position ?? 0, text.length - 1);
    if (/maxDepth/.test(error.reason)) throw new YamlError(`values may be nested at most ${MAX_DEPTH} deep`, offset);
    // The parser often notices a fault only a line or two after it.
    const before = text
      .slice(Math.max(0, offset - 400), offset)
      .split(/\r\n?|\n/)
      .slice(-3);
    const lines = `${before.join('\n')}${text.slice(offset, offset + 200).split(/[\r\n]/)[0]}`;
    throw new YamlError(`${likelyFix(lines)} (not valid YAML or JSON: ${error.reason})`, offset);
  }
}

/** A process that runs out of heap dies with a native stack trace, so a hopeless attempt is not begun. */
function refuseIfTooLarge(text: string): void {
  let marks = 0;
  for (const mark = /[:,[\]{}]|- /g; mark.test(text); ) marks++;
  const neededMiB = Math.ceil((marks * HEAP_BYTES_PER_MARK) / 2 ** 20);
  if (neededMiB <= getHeapStatistics().heap_size_limit / 2 ** 20) return;
  const fix = `split it, or set NODE_OPTIONS=--max-old-space-size=${2 * neededMiB}`;
  throw new YamlError(`reading this file takes about ${neededMiB} MiB, more than Node's heap may hold; ${fix}`, 0);
}

export const NO_COMMENTS = 'remove the comment; JSON has none, and in YAML it starts with "#"';

function likelyFix(lines: string): string {
  if (/^```/m.test(lines)) return 'remove the lines of "```" around the text';
  if (/[\u00a0\u3000]/.test(lines)) return 'replace the no-break or wide space near here with a plain one';
  if (/^ *\t+[^\t"{}[\]]/m.test(lines)) return 'indent with spaces, not tabs';
  if (/(?:^|\s)\/(?:\/|\* )/.test(lines)) return NO_COMMENTS;
  if (/^[^"'\n]*(?:\/\{|\] *\/)/m.test(lines)) return 'put a route in quotes if it holds "{", "[" or ","';
  return 'check the indentation, quotes and brackets on this line and the one before';
}

/** Where the event's value starts in the text; -1 for an empty value. */
export function offsetOf(event: Event): number {
  if (event.type === EVENT_ID.SCALAR) return event.valueStart;
  if (event.type === EVENT_ID.ALIAS) return event.anchorStart;
  return 'start' in event ? event.start : -1;
}
