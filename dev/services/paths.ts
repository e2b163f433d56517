import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The absolute path of a file in this repository. */
export const repoPath = (...parts: string[]): string => join(ROOT, ...parts);
