import { rm, stat } from 'node:fs/promises';
import type { Server as HttpServer } from 'node:http';
import { type AddressInfo, connect, type Server } from 'node:net';

/** The argument of Node's `server.listen`. */
export type Address = { host: string; port: number } | { path: string };

export interface Listener {
  /** Where it listens, with the real port if 0 was asked for. */
  readonly address: string;
  stop(): Promise<void>;
}

export function formatAddress(address: Address): string {
  if ('path' in address) return `unix:${address.path}`;
  return `${address.host.includes(':') ? `[${address.host}]` : address.host}:${address.port}`;
}

/** Removes the socket file that a killed process left behind. A socket that still answers is left alone. */
export async function clearStaleSocket(address: Address): Promise<void> {
  if (!('path' in address) || !(await stat(address.path).catch(() => undefined))?.isSocket()) return;
  const stale = await new Promise<boolean>((resolve) => {
    const socket = connect(address.path, () => {
      socket.destroy();
      resolve(false);
    });
    socket.on('error', (error: NodeJS.ErrnoException) => resolve(error.code === 'ECONNREFUSED'));
  });
  if (stale) await rm(address.path, { force: true });
}

const CLOSE_GRACE_MS = 2000;

export async function listen(server: HttpServer, address: Address): Promise<Listener> {
  await clearStaleSocket(address);
  await new Promise<void>((resolve, reject) => (server as Server).once('error', reject).listen(address, resolve));
  return {
    address: formatAddress('path' in address ? address : { ...address, port: (server.address() as AddressInfo).port }),
    stop: () =>
      new Promise((resolve) => {
        setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS).unref();
        server.close(() => resolve());
      }),
  };
}
