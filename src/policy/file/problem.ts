/** The keys and list positions that lead to a value, from the top of the file. */
export type KeyPath = readonly (string | number)[];

/** Something wrong with a value. The message says what, and the fix; it does not repeat the path. */
export interface Finding {
  readonly path: KeyPath;
  readonly message: string;
}

/** A finding, placed in its file. */
export interface Problem extends Finding {
  readonly line: number;
}

/** Users' text as a message shows it: quoted, escaped and short. */
export const quote = (text: string): string => JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);

/** As in `users.u1.roles[0]` or `permissions["user.read"]`. */
export function formatPath(path: KeyPath): string {
  const steps = path.map((key) => {
    if (typeof key === 'number') return `[${key}]`;
    return /^[\p{L}\p{N}_$-]{1,80}$/u.test(key) ? `.${key}` : `[${quote(key)}]`;
  });
  return steps.join('').replace(/^\./, '');
}

export const formatFinding = ({ path, message }: Finding): string =>
  path.length > 0 ? `${formatPath(path)}: ${message}` : message;

export const formatProblem = (file: string, problem: Problem): string =>
  `${file}:${problem.line}: ${formatFinding(problem)}`;

const MAX_LISTED = 100;

/** Its message lists the problems, one on each line. */
export class InvalidFileError extends Error {
  readonly problems: readonly Problem[];

  constructor(file: string, problems: readonly Problem[]) {
    const lines = problems.slice(0, MAX_LISTED).map((problem) => formatProblem(file, problem));
    if (problems.length > MAX_LISTED) lines.push(`and ${problems.length - MAX_LISTED} more`);
    super([`${file} has ${problems.length === 1 ? 'a problem' : `${problems.length} problems`}:`, ...lines].join('\n'));
    this.problems = problems;
  }
}
