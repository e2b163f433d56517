import { type Metadata, ServerInterceptingCall, type ServerInterceptingCallInterface, status } from '@grpc/grpc-js';
import { answerInBatch } from './batch.ts';
import { renewStreamTable } from './stream-table.ts';
import type { Carrier } from './tracing/tracer.ts';

/** Takes and gives an encoded message. It must neither throw nor reject. */
export type Answer = (message: Buffer, call: Carrier) => Buffer | Promise<Buffer>;

const OK = { code: status.OK, details: 'OK' };
const NO_MESSAGE = { code: status.UNIMPLEMENTED, details: 'the call has no message' };

/**
 * A unary call that is answered where an interceptor stands. grpc-js would first wait for the end of the request and
 * build a writable stream for its handler, which is about a tenth of all that it spends on a call.
 */
export class DirectCall extends ServerInterceptingCall {
  readonly #call: ServerInterceptingCallInterface;
  readonly #answer: Answer;
  #metadata: Metadata | undefined;
  #received = false;

  constructor(call: ServerInterceptingCallInterface, answer: Answer) {
    super(call);
    this.#call = call;
    this.#answer = answer;
  }

  override start(): void {
    renewStreamTable(this.#call);
    this.#call.start(this);
  }

  header(name: string): string | undefined {
    return this.#metadata?.get(name).join() || undefined;
  }

  onReceiveMetadata(metadata: Metadata): void {
    this.#metadata = metadata;
    this.#call.startRead();
  }

  onReceiveMessage(message: Buffer): void {
    if (this.#received) return;
    this.#received = true;
    answerInBatch({ decide: () => this.#answer(message, this), send: (answer) => this.#send(answer) });
    // The stream closes only once its end has been read.
    this.#call.startRead();
  }

  onReceiveHalfClose(): void {
    if (!this.#received) this.#call.sendStatus(NO_MESSAGE);
  }

  onCancel(): void {}

  #send(answer: Buffer): void {
    // The stream keeps these in order, so the status need not wait until the message has left.
    this.#call.sendMessage(answer, () => {});
    this.#call.sendStatus(OK);
  }
}
