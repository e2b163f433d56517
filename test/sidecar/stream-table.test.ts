import { Client, credentials, Server, ServerCredentials, ServerInterceptingCall } from '@grpc/grpc-js';
import { expect, onTestFinished, test } from 'vitest';
import { renewStreamTable } from '../../src/sidecar/stream-table.ts';

const asIs = (bytes) => bytes;

// It fails when a new Node or grpc-js hides the table, which costs speed and memory but breaks nothing.
test('the table is renewed on one call in 128, and calls that are open meanwhile still end well', async () => {
  const calls = 300;
  const open = [];
  let renewals = 0;
  const renew = (_, call) => {
    if (renewStreamTable(call)) renewals++;
    return new ServerInterceptingCall(call);
  };
  const server = new Server({ interceptors: [renew] });
  const hold = (call, respond) => {
    if (open.push(() => respond(null, call.request)) === calls) for (const answer of open) answer();
  };
  server.register('/test/Echo', hold, asIs, asIs, 'unary');
  const port = await new Promise((resolve) =>
    server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (_, bound) => resolve(bound)),
  );
  const client = new Client(`127.0.0.1:${port}`, credentials.createInsecure());
  onTestFinished(() => client.close());

  const texts = Array.from({ length: calls }, (_, i) => `call ${i}`);
  const echo = (text) =>
    new Promise((resolve) =>
      client.makeUnaryRequest('/test/Echo', Buffer.from, String, text, (error, answer) => resolve(error ?? answer)),
    );
  expect(await Promise.all(texts.map(echo))).toEqual(texts);
  expect(renewals).toBe(3);
  // A stream left behind in the table would keep the connection, and so the server, from closing.
  await new Promise((resolve) => server.tryShutdown(resolve));
});

test('a call of another shape is left alone', () => {
  expect(renewStreamTable({})).toBe(false);
  expect(renewStreamTable({ stream: { id: 1, session: {} } })).toBe(false);
});
