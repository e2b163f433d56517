import { startSidecar } from '../../dev/services/doorward.ts';
import { freePort } from '../../dev/services/ports.ts';
import { upstreamCheck } from '../../dev/upstream-check.ts';
import { checkClient, checkRequest } from '../support/check-client.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';
import { jsonLines } from '../support/json-lines.ts';
import { keep } from '../support/stopping.ts';
import { IDENTITY_HEADERS } from './cases.ts';

/** A sidecar with one HTTP door on a free port, beside its gRPC one. It is stopped after the file's tests. */
export async function serveDoor(door: string, flags: string[], options = {}) {
  const port = await freePort();
  const listen = door === 'authzen' ? ['--authzen-listen'] : ['--forward-style', door, '--forward-listen'];
  const sidecar = await startSidecar([...flags, ...listen, `127.0.0.1:${port}`], options);
  const client = checkClient(sidecar.address);
  for (const stop of [client.close, sidecar.kill]) keep({ stop });
  const logged = () => jsonLines(sidecar.stdout);
  const lineOf = (id: string) => eventually(() => logged().find(({ requestId }) => requestId === id) ?? false);
  return { lineOf, sidecar, port, url: `http://127.0.0.1:${port}`, client, logged };
}

const SOURCE = '127.0.0.1';
const withSource = (headers) => ({
  ...headers,
  'x-forwarded-for': [headers['x-forwarded-for'] ?? [], SOURCE].flat().join(', '),
  'x-forwarded-proto': 'http',
});

/** Asks as Envoy does over gRPC. */
export function askGrpc(client, { method, path, headers, body }) {
  const { attributes } = checkRequest({ method, path, headers: withSource(headers), body });
  Object.assign(attributes.request.http, { host: headers.host });
  const source = { address: { socketAddress: { address: SOURCE, portValue: 50_000 } } };
  return client.sendBytes(upstreamCheck.requestSerialize({ attributes: { ...attributes, source } }));
}

/** Asks as that proxy does with its shipped configuration. test/interop/proxies holds the real ones to the same cases. */
export function askOverHttp(style: string, url: string, { method, path, headers: sent, body }) {
  const { host, connection: _, upgrade: __, 'content-length': length = '0', ...rest } = withSource(sent);
  const headers = { ...rest, ...(style !== 'traefik' && { 'x-original-content-length': length }) };
  if (style === 'envoy') return send(url, path, { method, headers: { ...headers, host }, body });
  const prefix = style === 'nginx' ? 'x-original' : 'x-forwarded';
  Object.assign(headers, { [`${prefix}-method`]: method, [`${prefix}-uri`]: path, [`${prefix}-host`]: host });
  return send(url, '/', { headers, body: style === 'traefik' ? body : undefined });
}

export const getsBodies = (style: string): boolean => style === 'envoy' || style === 'traefik';

export const identityIn = (headers): string[] => IDENTITY_HEADERS.map((name) => headers[name] ?? '');

const DENIAL_HEADERS = [
  ...['content-type', 'cache-control', 'www-authenticate', 'x-doorward-reason'],
  ...['access-control-allow-origin', 'access-control-expose-headers'],
];

/** All of a denial that must reach the client. The value of `retry-after` depends on the time. */
export const denialIn = (status: number, headers, body) => ({
  status,
  headers: DENIAL_HEADERS.map((name) => `${name}: ${headers[name]}`),
  retries: 'retry-after' in headers,
  body,
});
