import { type Agent, request as httpRequest, type OutgoingHttpHeaders } from 'node:http';
import { agentFor } from './proxy.ts';

const MAX_RESPONSE_BYTES = 1024 * 1024;

export interface FetchOptions {
  readonly timeoutMs?: number;
  /** Sent by POST. */
  readonly form?: URLSearchParams;
  readonly headers?: OutgoingHttpHeaders;
  /** Without one, the connection closes after the answer. */
  readonly agent?: Agent;
  /** The certificate authority to trust, in place of the usual ones. */
  readonly ca?: Buffer;
}

/**
 * The body of a 200 answer, bounded in size and time. Redirects are not followed, so credentials go only where they
 * were meant to. Built on node:http because the global `fetch` loads a whole second client into the sidecar.
 */
export async function fetchText(url: URL, options: FetchOptions = {}): Promise<string> {
  const { timeoutMs = 5000, form, headers, ca } = options;
  const request = url.protocol === 'https:' ? (await import('node:https')).request : httpRequest;
  const signal = AbortSignal.timeout(timeoutMs);
  const send = (agent: Agent): Promise<string> =>
    new Promise((resolve, reject) => {
      let answered = false;
      const call = request(url, {
        method: form ? 'POST' : 'GET',
        agent,
        signal,
        ...(ca && { ca }),
        headers: {
          accept: 'application/json, application/jwk-set+json',
          'user-agent': 'doorward',
          ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
          ...headers,
        },
      });
      const fail = (message: string): void => {
        reject(new Error(message));
        call.destroy();
      };
      // A request that still waits for its tunnel reports no error of its own.
      signal.addEventListener('abort', () => reject(signal.reason));
      call.on('error', (error: NodeJS.ErrnoException) => {
        // The server may close an idle connection just as it is reused.
        if (!answered && call.reusedSocket && error.code === 'ECONNRESET') resolve(send(agent));
        else reject(error);
      });
      call.on('response', (response) => {
        answered = true;
        response.on('error', reject);
        if (response.statusCode !== 200) return fail(`answered with status ${response.statusCode}`);
        const chunks: Buffer[] = [];
        let size = 0;
        response.on('data', (chunk: Buffer) => {
          size += chunk.length;
          if (size > MAX_RESPONSE_BYTES) fail(`the answer is larger than ${MAX_RESPONSE_BYTES} bytes`);
          else chunks.push(chunk);
        });
        response.on('end', () => resolve(new TextDecoder().decode(Buffer.concat(chunks))));
      });
      call.end(form?.toString());
    });
  try {
    return await send(options.agent ?? (await agentFor(url)));
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    // The query and user part of an address may hold a secret.
    throw new Error(
      `${url.origin}${url.pathname}: ${signal.aborted ? `no answer in ${timeoutMs} ms` : message || code}`,
    );
  }
}

/** An OAuth client's id and secret, as the Authorization header has them: RFC 6749, section 2.3.1. */
export const basicAuthorization = (id: string, secret: string): string =>
  `Basic ${btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`)}`;
