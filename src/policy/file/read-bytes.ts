import { open } from 'node:fs/promises';

export const MAX_FILE_BYTES = 128 * 1024 * 1024;
export const TOO_LARGE = `the file is larger than the limit of ${MAX_FILE_BYTES / 1024 / 1024} MiB; split it`;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a directory',
  EACCES: 'permission is denied',
};

/** The bytes of a file or a pipe, refused as soon as they are known to pass the limit. */
export async function readBytes(path: string): Promise<Buffer> {
  try {
    const file = await open(path);
    try {
      if ((await file.stat()).size > MAX_FILE_BYTES) throw new Error(TOO_LARGE);
      const chunks: Buffer[] = [];
      let size = 0;
      for await (const chunk of file.createReadStream({ autoClose: false, highWaterMark: 1 << 20 })) {
        size += chunk.length;
        if (size > MAX_FILE_BYTES) throw new Error(TOO_LARGE);
        chunks.push(chunk);
      }
      return Buffer.concat(chunks);
    } finally {
      await file.close();
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new Error(`cannot read ${path}: ${CAUSES[code] ?? message}`, { cause: error });
  }
}
