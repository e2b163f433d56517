import { chmod } from 'node:fs/promises';
import { IncomingMessage, type RequestListener, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { type Certificate, createWebServer } from './certificate.ts';
import { type Address, type Listener, listen } from './listen.ts';

export interface DoorServerSettings {
  readonly socketMode: number;
  readonly drainTimeout: number;
}

const MAX_HEADER_BYTES = 64 * 1024;
/** For the headers and the body together. */
const ARRIVAL_MS = 5000;
const MAX_CONNECTIONS = 10_000;

const UNREADABLE = new Map<string | undefined, readonly [status: number, message: string]>([
  ['HPE_HEADER_OVERFLOW', [431, `The headers are larger than ${MAX_HEADER_BYTES} bytes.`]],
  ['ERR_HTTP_REQUEST_TIMEOUT', [408, `The request did not arrive within ${ARRIVAL_MS / 1000} seconds.`]],
]);

/** Node's own answers to these have no body, and so name no cause. */
function refuseUnreadable(error: NodeJS.ErrnoException, socket: Duplex): void {
  // A proxy may keep a connection that it has not used yet, and Node takes that for a slow request.
  if (error.code === 'ERR_HTTP_REQUEST_TIMEOUT' && (socket as Socket).bytesRead === 0) return;
  // The rest of a refused request is read and dropped: closing at once would reset the connection, and lose the answer.
  if (socket.writableEnded) return;
  if (!socket.writable) return void socket.destroy();
  const [status, message] = UNREADABLE.get(error.code) ?? [400, 'The request is not valid HTTP/1.1.'];
  const body = JSON.stringify({ code: 'bad_request', message });
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'connection: close',
    'content-type: application/json',
    `content-length: ${body.length}`,
    'x-doorward-reason: bad_request',
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`);
  setTimeout(() => socket.destroy(), 1000).unref();
}

/** A server for a proxy's checks. It bounds what a sender can hold, and never closes an idle connection. */
export async function startDoorServer(
  handler: RequestListener,
  address: Address,
  settings: DoorServerSettings,
  certificate: Certificate | undefined,
  Message = IncomingMessage,
): Promise<Listener> {
  const options = {
    IncomingMessage: Message,
    maxHeaderSize: MAX_HEADER_BYTES,
    headersTimeout: ARRIVAL_MS,
    requestTimeout: ARRIVAL_MS,
    connectionsCheckingInterval: 1000,
    // Envoy keeps an idle connection for an hour. Whoever closed first could fail a check that was just being sent, so
    // that is left to the proxy, and TCP finds the peers that have died.
    keepAliveTimeout: 0,
    keepAlive: true,
    keepAliveInitialDelay: 60_000,
  };
  const server = createWebServer(options, handler, certificate).on('clientError', refuseUnreadable);
  // Node would drop the headers past its limit in silence, and a backend would still see them.
  server.maxHeadersCount = 0;
  server.maxConnections = MAX_CONNECTIONS;
  const listener = await listen(server, address);
  if ('path' in address) await chmod(address.path, settings.socketMode);
  return {
    address: listener.address,
    stop: () =>
      new Promise((resolve) => {
        // A busy proxy reuses a connection at once, so `close` alone would never find it idle.
        server.prependListener('request', (_, response) => response.setHeader('connection', 'close'));
        setInterval(() => server.closeIdleConnections(), 100).unref();
        setTimeout(() => server.closeAllConnections(), settings.drainTimeout).unref();
        server.close(() => resolve());
      }),
  };
}
