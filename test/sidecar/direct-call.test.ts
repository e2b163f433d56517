import { once } from 'node:events';
import { connect } from 'node:http2';
import { expect, onTestFinished, test } from 'vitest';
import { startGrpcServer } from '../../src/sidecar/grpc-server.ts';

const frame = (text: string) => Buffer.concat([Buffer.from([0, 0, 0, 0, text.length]), Buffer.from(text)]);

async function start(answer) {
  const asked = [];
  const Echo = (message) => {
    asked.push(String(message));
    return answer(message);
  };
  const settings = { listen: { host: '127.0.0.1', port: 0 }, drainTimeout: 1000 };
  const server = await startGrpcServer([{ name: 'test', direct: { Echo } }], settings);
  const session = connect(`http://${server.address}`);
  onTestFinished(() => session.destroy());
  onTestFinished(() => server.stop());
  const open = () => session.request({ ':method': 'POST', ':path': '/test/Echo', 'content-type': 'application/grpc' });
  async function call(...texts: string[]) {
    const stream = open();
    const chunks = [];
    let status;
    for (const event of ['response', 'trailers']) {
      stream.on(event, (headers) => {
        status ??= headers['grpc-status'];
      });
    }
    stream.on('data', (chunk) => chunks.push(chunk)).end(Buffer.concat(texts.map(frame)));
    await once(stream, 'close');
    return [status, Buffer.concat(chunks)];
  }
  return { asked, open, call };
}

test.each([
  ['at once', (message) => message],
  ['later', async (message) => message],
])('a call is answered %s, and only its first message counts', async (_, answer) => {
  const { asked, call } = await start(answer);
  expect(await call('a')).toEqual(['0', frame('a')]);
  expect(await call('b', 'c', 'd')).toEqual(['0', frame('b')]);
  expect(asked).toEqual(['a', 'b']);
});

test('a call with no message fails', async () => {
  const { asked, call } = await start((message) => message);
  expect(await call()).toEqual(['12', Buffer.alloc(0)]);
  expect(asked).toEqual([]);
});

test('an answer that comes after its call was cancelled harms no other call', async () => {
  let finish;
  const slow = new Promise((resolve) => {
    finish = resolve;
  });
  const { asked, open, call } = await start((message) => (String(message) === 'slow' ? slow : message));
  const stream = open().end(frame('slow'));
  await expect.poll(() => asked).toEqual(['slow']);
  stream.destroy();
  expect(await call('a')).toEqual(['0', frame('a')]);
  finish(Buffer.from('late'));
  expect(await call('b')).toEqual(['0', frame('b')]);
});
