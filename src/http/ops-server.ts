import { createServer } from 'node:http';
import type { Registry } from 'prom-client';
import { type Address, type Listener, listen } from './listen.ts';

/** Serves `/healthz`, `/readyz` and `/metrics`. `notReady` says why the process is not ready, or nothing if it is. */
export function startOpsServer(
  address: Address,
  registry: Registry,
  notReady: () => string | undefined,
): Promise<Listener> {
  const server = createServer((request, response) => {
    const send = (status: number, body: string, type = 'text/plain; charset=utf-8'): void => {
      response.writeHead(status, { 'content-type': type, 'cache-control': 'no-store' }).end(body);
    };
    const path = request.url?.split('?')[0];
    if (path === '/healthz') return send(200, 'ok\n');
    if (path === '/readyz') {
      const why = notReady();
      return send(why === undefined ? 200 : 503, `${why ?? 'ready'}\n`);
    }
    if (path !== '/metrics') return send(404, 'not found\n');
    registry.metrics().then(
      (text) => send(200, text, registry.contentType),
      (error: Error) => send(500, `${error.message}\n`),
    );
  });
  return listen(server, address);
}
