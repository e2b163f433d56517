import { readFile, stat } from 'node:fs/promises';
import { decodeText } from '../policy/decode-text.ts';
import { discover } from './discovery.ts';
import { fetchText } from './fetch-text.ts';
import type { KeySource } from './key-set.ts';

const MAX_FILE_BYTES = 1024 * 1024;

/** Read each second, which sees every way of replacing a file, a Kubernetes symlink swap included. */
export const fileSource = (path: string): KeySource => ({
  local: true,
  refreshMs: 1000,
  async read() {
    if ((await stat(path)).size > MAX_FILE_BYTES) throw new Error(`the file is larger than ${MAX_FILE_BYTES} bytes`);
    return decodeText(await readFile(path));
  },
});

export const urlSource = (url: URL, refreshMs: number): KeySource => ({
  local: false,
  refreshMs,
  read: () => fetchText(url),
});

export function discoveredSource(issuer: string, refreshMs: number): KeySource {
  let url: URL | undefined;
  return {
    local: false,
    refreshMs,
    async read() {
      url ??= (await discover(issuer)).endpoint('jwks_uri');
      try {
        return await fetchText(url);
      } catch (error) {
        // The keys may have moved.
        url = undefined;
        throw error;
      }
    },
  };
}
