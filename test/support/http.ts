import { type IncomingHttpHeaders, request } from 'node:http';
import { text } from 'node:stream/consumers';

export interface Sent {
  method?: string;
  /** Sent as a bearer token. */
  token?: string;
  /** A list sends the header once for each value. */
  headers?: Record<string, string | string[]>;
  /** A list is sent in chunks, with no content-length. */
  body?: string | Uint8Array | (string | Uint8Array)[];
  /** Sent as the body, with its content type. */
  json?: unknown;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  /** The header `x-doorward-reason`, which denials carry. */
  reason: string | undefined;
  body: string;
  /** The body parsed, if it is JSON. */
  json: ReturnType<typeof JSON.parse>;
}

/** Sends one request. Unlike `fetch`, it leaves `path` as it is: each character goes out as one byte. */
export function send(baseUrl: string, path: string, { method = 'GET', token, ...sent }: Sent = {}): Promise<Answer> {
  const body = sent.json === undefined ? sent.body : JSON.stringify(sent.json);
  const headers = {
    ...(token !== undefined && { authorization: `Bearer ${token}` }),
    ...(sent.json !== undefined && { 'content-type': 'application/json' }),
    ...(Array.isArray(body) && { 'transfer-encoding': 'chunked' }),
    ...(body !== undefined && !Array.isArray(body) && { 'content-length': Buffer.byteLength(body) }),
    ...sent.headers,
  };
  return new Promise((resolve, reject) => {
    const outgoing = request(baseUrl, { method, path, headers, agent: false }, (response) => {
      text(response)
        .then((received) => {
          resolve({
            status: response.statusCode as number,
            headers: response.headers,
            reason: response.headers['x-doorward-reason'] as string | undefined,
            body: received,
            json: received && response.headers['content-type']?.includes('json') ? JSON.parse(received) : undefined,
          });
        })
        .catch(reject);
    });
    outgoing.on('error', reject);
    // As bytes: Node would write the head in the encoding of a first chunk that is a string.
    for (const chunk of [body ?? []].flat()) outgoing.write(Buffer.from(chunk));
    outgoing.end();
  });
}
