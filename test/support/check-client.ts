import * as grpc from '@grpc/grpc-js';
import { upstreamCheck } from '../../dev/upstream-check.ts';

export interface Asked {
  method?: string;
  path: string;
  token?: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
  /** Context extensions. */
  extensions?: Record<string, string>;
}

export function checkRequest({ method = 'GET', path, token, headers, body, extensions }: Asked) {
  const all = { ...(token !== undefined && { authorization: `Bearer ${token}` }), ...headers };
  const http = { method, path, headers: all, rawBody: body === undefined ? undefined : Buffer.from(body) };
  return { attributes: { request: { http }, contextExtensions: extensions } };
}

export function summarize(response) {
  const allowed = response.status.code === 0;
  const { fields } = response.dynamicMetadata;
  const http = allowed ? response.okResponse : response.deniedResponse;
  return {
    allowed,
    status: allowed ? 200 : (http.status.code as number),
    reason: fields.reason.stringValue as string,
    revision: fields.revision.numberValue as number,
    tag: fields.tag.stringValue as string,
    /** For the backend if the request is allowed, else for the client. */
    headers: Object.fromEntries(http.headers.map(({ header }) => [header.key, header.value])),
    removed: (http.headersToRemove ?? []) as string[],
    body: http.body ? JSON.parse(http.body) : undefined,
    response,
  };
}

/** Asks a sidecar as Envoy does. `address` is `HOST:PORT` or `unix:PATH`. */
export function checkClient(address: string, credentials = grpc.credentials.createInsecure()) {
  const client = new grpc.Client(address, credentials, {
    'grpc.initial_reconnect_backoff_ms': 50,
    'grpc.max_reconnect_backoff_ms': 200,
    'grpc.use_local_subchannel_pool': 1,
  });
  const call = <T>(path: string, message: Buffer, decode: (bytes: Buffer) => T, timeoutMs = 20_000) =>
    new Promise<T>((resolve, reject) => {
      const options = { deadline: Date.now() + timeoutMs };
      client.makeUnaryRequest(
        path,
        (bytes: Buffer) => bytes,
        decode,
        message,
        options,
        (error, response) => (error ? reject(error) : resolve(response as T)),
      );
    });
  const sendBytes = async (message: Buffer, timeoutMs?: number) =>
    summarize(await call(upstreamCheck.path, message, upstreamCheck.responseDeserialize, timeoutMs));
  return {
    client,
    call,
    sendBytes,
    check: (asked: Asked, timeoutMs?: number) =>
      sendBytes(upstreamCheck.requestSerialize(checkRequest(asked)), timeoutMs),
    close: () => client.close(),
  };
}

export type CheckClient = ReturnType<typeof checkClient>;
