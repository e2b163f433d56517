import { connect, createServer, type Socket } from 'node:net';
import { freePort } from '../../dev/services/ports.ts';

type Direction = 'requests' | 'replies';

export interface TcpProxy {
  port: number;
  /** Connections accepted so far, and open now. */
  readonly accepted: number;
  readonly open: number;
  /** Bytes that clients have sent so far. */
  readonly sent: number;
  /** The same URL or `HOST:PORT`, through the proxy. */
  via(target: string): string;
  /** Passes nothing on, not even a close, as when a cable is pulled. New connections are accepted and get nothing. */
  silence(only?: 'replies'): void;
  /** Delivers what was held back, and goes on. */
  resume(): void;
  /** Drops every open connection, with what was held back. */
  cut(): void;
  stop(): Promise<void>;
}

/** Stands between a client and the server on a loopback port, to make the network fail. */
export async function startTcpProxy(targetPort: number): Promise<TcpProxy> {
  const sockets = new Set<Socket>();
  const silent = { requests: false, replies: false };
  const counts = { accepted: 0, open: 0, sent: 0 };
  let held: (() => void)[] = [];

  function forward(from: Socket, to: Socket, direction: Direction): void {
    const pass = (step: () => void): void => void (silent[direction] ? held.push(step) : step());
    sockets.add(from.setNoDelay());
    from.on('data', (data) => pass(() => to.write(data)));
    from.on('error', () => {});
    from.on('close', () => {
      sockets.delete(from);
      pass(() => to.destroySoon());
    });
  }

  const server = createServer((client) => {
    counts.accepted += 1;
    counts.open += 1;
    client.on('data', (data) => (counts.sent += data.length)).on('close', () => (counts.open -= 1));
    const upstream = connect(targetPort, '127.0.0.1');
    forward(client, upstream, 'requests');
    forward(upstream, client, 'replies');
  });
  const port = await freePort();
  await new Promise<void>((resolve, reject) => server.on('error', reject).listen(port, '127.0.0.1', resolve));

  function cut(): void {
    held = [];
    for (const socket of sockets) socket.destroy();
  }

  return Object.assign(counts, {
    port,
    via: (target: string) => target.replace(`:${targetPort}`, `:${port}`),
    silence(only?: 'replies') {
      silent.requests = only !== 'replies';
      silent.replies = true;
    },
    resume() {
      silent.requests = silent.replies = false;
      for (const step of held.splice(0)) step();
    },
    cut,
    stop() {
      cut();
      return new Promise<void>((resolve) => server.close(() => resolve()));
    },
  });
}
