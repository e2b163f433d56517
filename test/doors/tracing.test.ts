// What a span holds. test/interop/tracing sends spans to the real collector, from under a real Envoy's trace.
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startEcho } from '../../dev/services/echo.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { listen } from '../../src/http/listen.ts';
import { eventually } from '../support/eventually.ts';
import { send } from '../support/http.ts';
import { serveDoor } from './ask.ts';
import { FLAGS, tokens } from './cases.ts';
import { newTrace, spansIn } from './spans.ts';

const exported = [];
const receiver = await startEcho(({ body }) => exported.push(body) && {});
afterAll(receiver.stop);

const tracingTo = (url: string) => ({
  OTEL_EXPORTER_OTLP_ENDPOINT: url,
  OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
  OTEL_BSP_SCHEDULE_DELAY: '20',
});
const { url, client, lineOf } = await serveDoor('envoy', FLAGS, { env: tracingTo(receiver.url) });

const spanOf = ({ traceId }, name = 'doorward.check') =>
  eventually(() => spansIn(exported).find((span) => span.traceId === traceId && span.name === name) ?? false);

test("a check is a span under the proxy's, and its log line names the trace", async () => {
  const trace = newTrace();
  const headers = { ...trace.headers, 'x-request-id': 'traced' };
  await send(url, '/things?kind=private-value', { method: 'POST', token: tokens.u1, headers });
  const span = await spanOf(trace);
  expect(span).toMatchObject({
    parentSpanId: trace.spanId,
    status: { code: 0 },
    resource: { 'service.name': 'doorward' },
  });
  expect(span.attributes).toEqual({
    'doorward.door': 'envoy',
    'doorward.allowed': false,
    'doorward.reason': 'value_not_allowed',
    'doorward.revision': 1,
    'doorward.permission': 'write',
    'doorward.guard': 'kinds',
    'http.request.method': 'POST',
    'url.path': '/things',
  });
  expect((await lineOf('traced')).traceId).toBe(trace.traceId);
  for (const secret of ['private-value', tokens.u1.split('.')[2]]) expect(exported.join()).not.toContain(secret);
});

test('a lookup is a child span, through gRPC too', async () => {
  const trace = newTrace();
  await client.check({ path: '/limited/traced', token: tokens.u2, headers: trace.headers });
  const check = await spanOf(trace);
  expect(check.attributes).toMatchObject({ 'doorward.door': 'grpc', 'doorward.reason': 'granted' });
  expect(await spanOf(trace, 'doorward.rate')).toMatchObject({ parentSpanId: check.spanId });
});

test('a trace that the proxy does not sample gets no span, and a failure is marked as an error', async () => {
  const [unsampled, failing] = [newTrace('00'), newTrace()];
  await send(url, '/open/a', { headers: unsampled.headers });
  await send(url, '/open/a', { headers: { ...failing.headers, 'x-doorward-min-revision': '999' } });
  expect((await spanOf(failing)).status).toEqual({ code: 2, message: 'revision_pending' });
  expect(exported.join()).not.toContain(unsampled.traceId);
});

test('a collector that never answers holds up no check, and no shutdown', async () => {
  let waiting = 0;
  const stuck = createServer(() => waiting++);
  const { address } = await listen(stuck, { host: '127.0.0.1', port: 0 });
  onTestFinished(() => stuck.close().closeAllConnections());
  const env = { ...tracingTo(`http://${address}`), OTEL_EXPORTER_OTLP_TIMEOUT: '600000', OTEL_BSP_MAX_QUEUE_SIZE: '8' };
  const door = await serveDoor('envoy', FLAGS, { env });
  await send(door.url, '/open/a');
  await eventually(() => waiting > 0);
  for (let i = 0; i < 30; i++) expect((await send(door.url, '/open/a')).status).toBe(200);
  expect(await door.sidecar.stop()).toBe(0);
});

test.each([
  ['no variable', {}, undefined],
  ['OTEL_SDK_DISABLED', { ...tracingTo(receiver.url), OTEL_SDK_DISABLED: 'true' }, undefined],
  ['another exporter', { OTEL_TRACES_EXPORTER: 'zipkin' }, 'OTEL_TRACES_EXPORTER must be otlp or none'],
])('with %s, the SDK is not loaded', async (_, variables, warning) => {
  // The SDK is CommonJS, so it shows in that cache however it is imported.
  const probe = join(scratchDir(), 'probe.cjs');
  writeFileSync(probe, "process.on('exit', () => require('fs').writeSync(2, Object.keys(require.cache).join('\\n')));");
  const door = await serveDoor('envoy', FLAGS, { env: { ...variables, NODE_OPTIONS: `--require ${probe}` } });
  await send(door.url, '/open/a', { headers: { ...newTrace().headers, 'x-request-id': 'plain' } });
  expect(await door.lineOf('plain')).not.toHaveProperty('traceId');
  await door.sidecar.stop();
  // A library that is loaded on demand, as the SDK would be.
  expect(door.sidecar.stderr).toContain('cel-js');
  const bundled = readFileSync(repoPath('dist/bundle/LICENSES.txt'), 'utf8');
  // prom-client loads the API package, which is only interfaces.
  expect(door.sidecar.stderr + bundled).not.toMatch(/@opentelemetry\/(?!api\b)/);
  expect(/tracing is off: ([^"]*)/.exec(door.sidecar.stderr)?.[1]).toBe(warning);
});
