import type { IncomingMessage } from 'node:http';

/** A request that cannot be served, with the status that says so. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }

  get reason(): 'overloaded' | 'body_too_large' | 'bad_request' {
    if (this.status === 503) return 'overloaded';
    return this.status === 413 ? 'body_too_large' : 'bad_request';
  }
}

/** Of all the bodies that this process has begun to read. Slow senders could otherwise hold the limit each. */
const MAX_ARRIVING_BYTES = 64 * 1024 * 1024;
let arriving = 0;

/** Past the limit it rejects at once, and the rest of the body is dropped as it comes. */
export function readBytes(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  let length = 0;
  return new Promise<Buffer>((resolve, reject) => {
    const tooLarge = (): HttpError => new HttpError(413, `the body is larger than ${maxBytes} bytes`);
    if (Number(request.headers['content-length']) > maxBytes) return reject(tooLarge());
    const chunks: Buffer[] = [];
    const fail = (error: HttpError): void => {
      request.off('data', keep);
      chunks.length = 0;
      reject(error);
    };
    const keep = (chunk: Buffer): void => {
      chunks.push(chunk);
      length += chunk.length;
      arriving += chunk.length;
      if (length > maxBytes) fail(tooLarge());
      else if (arriving > MAX_ARRIVING_BYTES) fail(new HttpError(503, 'too many bodies are arriving at once'));
    };
    request.on('data', keep).on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', () => fail(new HttpError(400, 'the body was cut off')));
  }).finally(() => {
    arriving -= length;
  });
}

/** The body as UTF-8 text. */
export async function readBody(request: IncomingMessage, maxBytes: number): Promise<string> {
  const bytes = await readBytes(request, maxBytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new HttpError(400, 'the body is not UTF-8');
  }
}
