import { randomInt } from 'node:crypto';
import { connect, createServer } from 'node:net';

const taken = new Set<number>();

/**
 * A loopback port that nothing listens on. It is below the range that the system gives to outgoing connections,
 * so it is still free when a killed service starts again. `preferred` is tried first.
 */
export async function freePort(preferred?: number): Promise<number> {
  const anyPort = (): number => randomInt(12_000, 32_768);
  for (let port = preferred ?? anyPort(); ; port = anyPort()) {
    if (taken.has(port)) continue;
    taken.add(port);
    const free = await new Promise<boolean>((resolve, reject) => {
      const server = createServer();
      server.on('error', (error: NodeJS.ErrnoException) =>
        error.code === 'EADDRINUSE' ? resolve(false) : reject(error),
      );
      server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
    });
    if (free) return port;
  }
}

export function acceptsConnections(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', () => resolve(false));
  });
}

export async function answersOk(url: string): Promise<boolean> {
  const response = await fetch(url, { signal: AbortSignal.timeout(5000) });
  await response.arrayBuffer();
  return response.ok;
}
