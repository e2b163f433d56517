import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { takeTurns } from './take-turns.ts';

const FORMAT = 'doorward-state';
const VERSION = 1;
const WRITE_CHARACTERS = 64 * 1024;
const NEWLINE = 10;

/**
 * A file of JSON lines: a header, the entries, and the SHA-256 of all that came before. It replaces the old file only
 * once it is whole and on disk. Only the owner may read it, since it holds the policy and the key of the feed.
 */
export async function writeStateFile(path: string, database: string, entries: Iterable<unknown>): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const draft = `${path}.draft`;
  await rm(draft, { force: true });
  const file = await open(draft, 'wx', 0o600);
  try {
    const hash = createHash('sha256');
    let text = `${JSON.stringify({ format: FORMAT, version: VERSION, database })}\n`;
    for (const entry of entries) {
      text += `${JSON.stringify(entry)}\n`;
      if (text.length < WRITE_CHARACTERS) continue;
      hash.update(text);
      await file.appendFile(text);
      text = '';
    }
    await file.appendFile(`${text}${JSON.stringify({ sha256: hash.update(text).digest('hex') })}\n`);
    await file.sync();
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  } finally {
    await file.close();
  }
}

/** Yields the entries, which count only if it then ends without an error. */
export async function* readStateFile(path: string, database: string): AsyncGenerator<unknown> {
  const hash = createHash('sha256');
  let stage: 'header' | 'entries' | 'verified' = 'header';
  for await (const line of lines(path)) {
    const entry = parse(line);
    if (stage === 'verified') throw new Error('it goes on after its checksum');
    if (stage === 'header') {
      if (entry.format !== FORMAT) throw new Error('it is not a state file');
      if (entry.version !== VERSION)
        throw new Error(`it has version ${entry.version}, and this release reads ${VERSION}`);
      if (entry.database !== database) throw new Error('it was saved for another database');
      stage = 'entries';
    } else if (entry.sha256 === undefined) yield entry;
    else if (entry.sha256 === hash.copy().digest('hex')) stage = 'verified';
    else throw new Error('its checksum does not match');
    hash.update(line);
    await takeTurns();
  }
  if (stage !== 'verified') throw new Error('it is cut short');
}

function parse(line: Buffer): Record<string, unknown> {
  try {
    return JSON.parse(line.toString()) ?? {};
  } catch {
    // The parser's own message would quote the file.
    throw new Error('it has a line that is not JSON');
  }
}

async function* lines(path: string): AsyncGenerator<Buffer> {
  let unfinished: Buffer[] = [];
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      yield Buffer.concat([...unfinished, chunk.subarray(start, end + 1)]);
      unfinished = [];
      start = end + 1;
    }
    unfinished.push(chunk.subarray(start));
  }
}
