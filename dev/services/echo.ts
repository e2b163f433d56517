import { createServer, type IncomingHttpHeaders, type Server } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { listen } from '../../src/http/listen.ts';

export interface Echoed {
  method: string;
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
}

export interface Echo {
  url: string;
  /** For attaching an `upgrade` handler. */
  server: Server;
  /** How many requests have reached it. */
  readonly count: number;
  stop(): Promise<void>;
}

/** A backend that answers every request with 200 and, as JSON, what it got, or what `reply` makes of that. */
export async function startEcho(reply: (request: Echoed) => unknown = (request) => request): Promise<Echo> {
  let count = 0;
  // With no keep-alive timeout, it never closes a connection that Envoy is about to reuse.
  const server = createServer({ keepAliveTimeout: 0, maxHeaderSize: 2 ** 17 }, (request, response) => {
    count += 1;
    const { method = '', url: path = '', headers } = request;
    buffer(request).then(
      (body) => {
        response.setHeader('content-type', 'application/json');
        response.end(`${JSON.stringify(reply({ method, path, headers, body: body.toString() }))}\n`);
      },
      () => response.destroy(),
    );
  });
  const listener = await listen(server, { host: '127.0.0.1', port: 0 });
  return {
    url: `http://${listener.address}`,
    server,
    get count() {
      return count;
    },
    stop: listener.stop,
  };
}
