import { createServer, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import type { Logger } from 'pino';
import { type Address, type Listener, listen } from '../http/listen.ts';
import { lacks, type Standing, type Verifiers, verify } from './access.ts';
import { OPERATIONS } from './api/operations.ts';
import { ApiError, toApiError } from './api-error.ts';
import { type Answer, openRoutes } from './open-routes.ts';
import type { Parts } from './operation.ts';
import { readJson } from './read-json.ts';
import { MethodError, route } from './router.ts';
import { describeSignIn, type OidcOptions } from './sign-in.ts';

export interface AdminOptions extends Verifiers {
  readonly listen: Address;
  readonly oidc: OidcOptions | undefined;
}

const MAX_CONNECTIONS = 1024;
const HEADERS: OutgoingHttpHeaders = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
};

/** Serves the admin API and the console. */
export function startAdmin(options: AdminOptions, parts: Parts, log: Logger): Promise<Listener> {
  const open = openRoutes(describeSignIn(options.bootstrapToken !== undefined, options.oidc, log));
  const server = createServer({ requestTimeout: 30_000, maxHeaderSize: 64 * 1024 }, async (request, response) => {
    const { method, url = '' } = request;
    const serve = method === 'GET' || method === 'HEAD' ? open.get(url.split('?')[0] ?? '') : undefined;
    const answering = serve ? serve(url) : call(request, options, parts, log);
    const { status, headers, body } = await answering.catch((error) => failure(error, request, log));
    response.writeHead(status, { ...HEADERS, ...headers, 'content-length': Buffer.byteLength(body) }).end(body);
  });
  server.maxConnections = MAX_CONNECTIONS;
  return listen(server, options.listen);
}

async function call(request: IncomingMessage, verifiers: Verifiers, parts: Parts, log: Logger): Promise<Answer> {
  const header = (name: string): string | undefined => request.headersDistinct[name]?.join();
  // Before routing, so that no path can be open by mistake.
  const credentials = await verify({ header }, verifiers);
  let caller: Standing = await parts.pool.use(credentials);
  const { operation, params, query } = route(OPERATIONS, request.method ?? '', request.url ?? '');
  if (operation.needs === 'admin' && caller.access !== 'admin') throw lacks('admin');
  const body = operation.body ? await readJson(request) : {};
  // A body can be held back until after its sender has lost access.
  if (operation.body) caller = await parts.pool.use(credentials);
  if (operation.needs === 'admin' && caller.access !== 'admin') throw lacks('admin');

  const reply = await operation.run({
    ...parts,
    caller,
    credentials,
    header,
    body,
    param: (name) => params.get(name) ?? '',
    query: (name) => query.get(name),
  });
  if (operation.needs === 'admin') {
    log.info(
      { actor: caller.actor, operation: operation.id, params: Object.fromEntries(params), ...reply.body },
      'write',
    );
  }
  return json(reply.status ?? 200, reply.body, reply.etag === undefined ? {} : { etag: reply.etag });
}

function json(status: number, value: object, headers: OutgoingHttpHeaders): Answer {
  return { status, headers: { 'content-type': 'application/json', ...headers }, body: JSON.stringify(value) };
}

function failure(err: unknown, request: IncomingMessage, log: Logger): Answer {
  const error =
    toApiError(err) ?? new ApiError(500, 'internal_error', "the call failed; the server's log has the cause");
  if (error.status >= 500) log.error({ err }, 'a call of the admin API failed');
  return json(error.status, error.body, {
    ...(error.status === 401 && { 'www-authenticate': 'Bearer realm="doorward"' }),
    ...(error instanceof MethodError && { allow: error.allow }),
    ...(!request.complete && request.method !== 'GET' && { connection: 'close' }),
  });
}
