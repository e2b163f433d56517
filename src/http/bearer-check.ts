import { createHash, timingSafeEqual } from 'node:crypto';

const REREAD_MS = 1000;

const digest = (token: string): Buffer => createHash('sha256').update(token).digest();

/** The time that it takes tells nothing of the secret. */
export const isSecret = (shown: string, secret: string): boolean => timingSafeEqual(digest(shown), digest(secret));

/** Tells whether an Authorization header carries one of the tokens, as they were at most a second ago. */
export function bearerCheck(tokens: () => readonly string[]): (authorization: string | undefined) => boolean {
  let secrets: readonly Buffer[] = [];
  let readAt = Number.NEGATIVE_INFINITY;
  return (authorization = '') => {
    if (performance.now() - readAt > REREAD_MS) [secrets, readAt] = [tokens().map(digest), performance.now()];
    const shown = digest(/^bearer +(.*)/i.exec(authorization)?.[1] ?? '');
    return secrets.some((secret) => timingSafeEqual(shown, secret));
  };
}
