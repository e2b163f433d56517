export interface Place {
  readonly file?: string;
  readonly line?: number;
}

export interface Remark extends Place {
  readonly message: string;
}

/** Everything that an import could not carry over as it stood. */
export class Report {
  /** With any of these there is no policy. */
  readonly errors: Remark[] = [];
  /** Where the policy decides differently from its source. */
  readonly warnings: Remark[] = [];
  /** What was assumed, and what is left to do. */
  readonly notes: Remark[] = [];
  readonly #warned = new Set<string>();

  error(message: string, place: Place = {}): void {
    this.errors.push({ file: place.file, line: place.line, message });
  }

  warn(message: string, place: Place = {}): void {
    this.warnings.push({ file: place.file, line: place.line, message });
  }

  /** At the first place in each file. */
  warnOnce(message: string, place: Place): void {
    const key = `${place.file}\n${message}`;
    if (!this.#warned.has(key)) this.warn(message, place);
    this.#warned.add(key);
  }

  note(message: string, place: Place = {}): void {
    this.notes.push({ file: place.file, line: place.line, message });
  }
}

const MAX_LISTED = 100;
const MAX_ALIKE = 10;

export function formatReport({ errors, warnings, notes }: Report): string {
  return [...listed('note', notes), ...listed('warning', warnings), ...listed('error', errors)].join('');
}

function listed(level: string, remarks: readonly Remark[]): string[] {
  // Hundreds of broken links must not push the one warning that matters off the list.
  const counts = new Map<string, number>();
  const shown = remarks.filter(({ message }) => {
    const kind = message.replace(/"(?:[^"\\]|\\.)*"/g, '');
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    return (counts.get(kind) ?? 0) <= MAX_ALIKE;
  });
  const lines = shown.slice(0, MAX_LISTED).map(({ file, line, message }) => {
    const place = file === undefined ? '' : `${file}${line === undefined ? '' : `:${line}`}: `;
    return `${place}${level}: ${message}\n`;
  });
  if (remarks.length > lines.length)
    lines.push(`and ${remarks.length - lines.length} more ${level}s; --json lists them all\n`);
  return lines;
}
