import { Agent, get, type IncomingMessage } from 'node:http';
import { Agent as TlsAgent } from 'node:https';
import type { SecureContextOptions } from 'node:tls';
import { type JsonObject, parseObject } from '../identity/json-object.ts';
import { type HeadAnswer, HOLD_MS, PROTOCOL, PROTOCOL_HEADER, Refusal } from './relay-protocol.ts';

export interface RelayCredentials {
  token: string;
  tls: Pick<SecureContextOptions, 'ca' | 'cert' | 'key'>;
}

const SILENCE_MS = 2 * HOLD_MS;
const MAX_JSON_BYTES = 64 * 1024;

/** A connection to one relay, for the length of a visit. */
export class RelayLink {
  readonly url: string;
  readonly #token: string;
  readonly #agent: Agent;
  readonly #signal: AbortSignal;

  constructor(url: string, { token, tls }: RelayCredentials, signal: AbortSignal) {
    this.url = url;
    this.#token = token;
    this.#signal = signal;
    const options = { keepAlive: true, timeout: SILENCE_MS };
    this.#agent = url.startsWith('https:') ? new TlsAgent({ ...options, ...tls }) : new Agent(options);
  }

  async readHead(askedRevision: number | undefined): Promise<HeadAnswer> {
    const head = await readJson(
      await this.get(askedRevision === undefined ? 'head' : `head?revision=${askedRevision}`),
    );
    const { revision, tag, time, key } = head;
    if (Number.isSafeInteger(revision) && typeof tag === 'string' && Number.isFinite(time) && typeof key === 'string') {
      return head as unknown as HeadAnswer;
    }
    throw new Error('its answer cannot be read');
  }

  /** Resolves to the body of a success. Redirects are not followed, so the token goes nowhere else. */
  async get(path: string): Promise<IncomingMessage> {
    const response = await this.#send(new URL(`${this.url}/${PROTOCOL}/${path}`));
    if (response.headers[PROTOCOL_HEADER] === undefined) {
      response.destroy();
      throw new Error(`status ${response.statusCode} came from something that is not a relay's --listen address`);
    }
    if (response.statusCode === 200) return response;
    const { code, message = `status ${response.statusCode}` } = await readJson(response);
    throw new Refusal(code as Refusal['code'], String(message));
  }

  close(): void {
    this.#agent.destroy();
  }

  #send(url: URL): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const headers = { authorization: `Bearer ${this.#token}` };
      let body: IncomingMessage | undefined;
      const request = get(url, { agent: this.#agent, headers, signal: this.#signal, timeout: SILENCE_MS });
      request.on('response', (response) => {
        body = response;
        resolve(response);
      });
      request.on('timeout', () => (body ?? request).destroy(new Error(`it was silent for ${SILENCE_MS / 1000} s`)));
      // A name with several addresses fails with a code and no message.
      request.on('error', (error: NodeJS.ErrnoException) => reject(new Error(error.message || error.code)));
    });
  }
}

/** The chunks of a body, with an error that says how far it came. */
export async function* chunksOf(response: IncomingMessage): AsyncGenerator<Buffer> {
  let bytes = 0;
  try {
    for await (const chunk of response) {
      bytes += chunk.length;
      yield chunk;
    }
  } catch (error) {
    throw new Error(`the download was cut off after ${bytes} bytes: ${(error as Error).message}`);
  }
}

export async function readWhole(response: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of chunksOf(response)) {
    bytes += chunk.length;
    if (bytes > maxBytes) throw new Error(`its answer is larger than ${maxBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

const readJson = async (response: IncomingMessage): Promise<JsonObject> =>
  parseObject((await readWhole(response, MAX_JSON_BYTES)).toString()) ?? {};
