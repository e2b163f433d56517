import { HttpError } from '../http/read-body.ts';
import { type Finding, formatFinding, formatPath } from '../policy/file/problem.ts';
import { KeyError } from '../postgres/api-keys.ts';
import { ERROR_CODES, type ErrorCode } from './error-codes.ts';
import type { Shape } from './shapes.ts';

const MAX_PROBLEMS = 100;

export class ApiError extends Error {
  readonly status: (typeof ERROR_CODES)[ErrorCode];
  readonly body: Shape<'Failure'>;

  constructor(code: ErrorCode, message: string, problems?: Shape<'Failure'>['problems']) {
    super(message);
    this.status = ERROR_CODES[code];
    this.body = { code, message, problems };
  }
}

export const badRequest = (message: string): ApiError => new ApiError('bad_request', message);
export const notFound = (message: string): ApiError => new ApiError('not_found', message);
export const unavailable = (message: string): ApiError => new ApiError('dependency_unavailable', message);

export function refuseFindings(findings: readonly Finding[]): void {
  const [first] = findings;
  if (first === undefined) return;
  const more = findings.length > 1 ? ` (and ${findings.length - 1} more)` : '';
  const problems = findings.slice(0, MAX_PROBLEMS).map(({ path, message }) => ({ path: formatPath(path), message }));
  throw new ApiError('invalid', formatFinding(first) + more, problems);
}

/** Undefined for an error that is Doorward's own fault. */
export function toApiError(error: unknown): ApiError | undefined {
  if (error instanceof ApiError) return error;
  if (error instanceof HttpError) return new ApiError(error.reason, error.message);
  if (error instanceof KeyError) return new ApiError(error.kind === 'exists' ? 'conflict' : 'not_found', error.message);
  const { code = '', message } = error as NodeJS.ErrnoException;
  // The classes of Postgres's error codes.
  if (/^(22...|23514|54...)$/.test(code)) return new ApiError('invalid', message);
  if (/^(23|40)...$/.test(code)) return new ApiError('conflict', message);
  if (code === '55P03') return unavailable('another transaction is holding these rows; nothing was changed, try again');
  if (/^((08|25|53|57|58)...|42501)$/.test(code)) return unavailable(`Postgres refused: ${message}`);
  return undefined;
}
