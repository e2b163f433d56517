import { randomUUID } from 'node:crypto';
import type { AccessRequest } from '../decision/request.ts';

const MAX_LENGTH = 200;

/** Ties a denial's body to its line in the log. The check's own `id` would not do: it is a stream number. */
export const requestIdOf = (request: AccessRequest): string =>
  request.header('x-request-id')?.slice(0, MAX_LENGTH) || randomUUID();
