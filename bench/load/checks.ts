// Sends checks straight to a server over HTTP/2, with messages encoded ahead, so that the client takes little CPU.
import { randomUUID } from 'node:crypto';
import { type ClientHttp2Session, connect } from 'node:http2';
import { upstreamCheck } from '../../dev/upstream-check.ts';
import { messageType } from '../../src/sidecar/wire/messages.ts';
import type { Call } from '../traffic.ts';

const IN_FLIGHT = 32;
const HEAD = { ':method': 'POST', ':path': upstreamCheck.path, 'content-type': 'application/grpc', te: 'trailers' };
const FRAME_HEADER = 5;

export interface Check {
  readonly frame: Buffer;
  readonly allowed: boolean;
}

/** With every field that Envoy fills by default. */
export function encodeCheck({ method, path, headers, allowed }: Omit<Call, 'subject'>): Check {
  const [host, scheme] = ['api.example.com', 'https'];
  const added = {
    ':authority': host,
    ':method': method,
    ':path': path,
    ':scheme': scheme,
    'x-request-id': randomUUID(),
  };
  const peer = (portValue: number): object => ({ address: { socketAddress: { address: '127.0.0.1', portValue } } });
  const http = {
    id: '12345678901234567',
    method,
    path,
    host,
    scheme,
    protocol: 'HTTP/2',
    headers: { ...added, ...headers },
  };
  const request = { time: { seconds: 1_800_000_000, nanos: 123_456_000 }, http };
  const message = upstreamCheck.requestSerialize({
    attributes: { source: peer(50_000), destination: peer(443), request },
  });
  const frame = Buffer.concat([Buffer.alloc(FRAME_HEADER), message]);
  frame.writeUInt32BE(message.length, 1);
  return { frame, allowed };
}

export const openSession = (address: string): ClientHttp2Session => connect(`http://${address}`);

const RESPONSE = messageType('CheckResponse');

function send(session: ClientHttp2Session, frame: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    const stream = session.request(HEAD).on('error', reject);
    stream.on('data', (chunk: Buffer) => chunks.push(chunk));
    stream.on('end', () => (chunks.length > 0 ? resolve(Buffer.concat(chunks)) : reject(new Error('the call failed'))));
    stream.end(frame);
  });
}

const allows = (answer: Buffer): boolean =>
  !(RESPONSE.decode(answer.subarray(FRAME_HEADER)) as { status?: { code: number } }).status?.code;

/** Resolves to whether the server allowed the request. */
export const ask = (session: ClientHttp2Session, frame: Buffer): Promise<boolean> => send(session, frame).then(allows);

/**
 * Sends `count` checks, going round the list, and throws if an answer is not the expected one. Answers are decoded
 * afterwards: a client slowed by longer answers would send smaller bursts, and each burst costs the server a wake-up.
 */
export async function drive(address: string, checks: readonly Check[], count: number): Promise<void> {
  const session = openSession(address);
  const checkAt = (turn: number): Check => checks[turn % checks.length] as Check;
  const answers: Buffer[] = new Array(count);
  let sent = 0;
  async function lane(): Promise<void> {
    for (let turn = sent++; turn < count; turn = sent++) answers[turn] = await send(session, checkAt(turn).frame);
  }
  await Promise.all(Array.from({ length: IN_FLIGHT }, lane)).finally(() => session.close());
  const wrong = answers.findIndex((answer, turn) => allows(answer) !== checkAt(turn).allowed);
  if (wrong >= 0) throw new Error(`${address} gave the wrong answer to request ${wrong % checks.length}`);
}
