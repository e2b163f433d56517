import { roleNames } from '../../decision/caller.ts';
import type { Decision } from '../../decision/decision.ts';
import type { Reason } from '../../decision/reasons.ts';
import type { Position } from '../../policy/rows.ts';
import type { HttpDenial } from '../denials.ts';
import { fieldNumber, messageType } from './messages.ts';

// Answers are joined from ready-made pieces, held as strings of bytes. protobufjs encodes every piece that is constant.

const GRPC_OK = 0;
const GRPC_PERMISSION_DENIED = 7;
const GRPC_UNAUTHENTICATED = 16;
const OVERWRITE = 2;

const bytes = (message: string, value: object): string =>
  Buffer.from(messageType(message).encode(value).finish()).toString('latin1');

function varint(value: number): string {
  if (value < 128) return String.fromCharCode(value);
  return String.fromCharCode((value & 127) | 128) + varint(value >>> 7);
}

/** Makes a function that wraps bytes as the given length-delimited field. */
function field(message: string, name: string): (content: string) => string {
  const tag = varint((fieldNumber(message, name) << 3) | 2);
  return (content) => tag + varint(content.length) + content;
}

const asApproval = field('CheckResponse', 'okResponse');
const asDenial = field('CheckResponse', 'deniedResponse');
const asApprovalHeader = field('Approval', 'headers');
const asDenialHeader = field('Denial', 'headers');
const asBody = field('Denial', 'body');
const asHeader = field('HeaderChange', 'header');
const asKey = field('Header', 'key');
const asValue = field('Header', 'value');

const status = (code: number): string => bytes('CheckResponse', { status: { code } });
const ALLOWED = status(GRPC_OK);
const FORBIDDEN = status(GRPC_PERMISSION_DENIED);
const UNAUTHENTICATED = status(GRPC_UNAUTHENTICATED);
// Envoy's versions disagree on which of these two they read, and with neither some append to the client's copy.
const REPLACING = bytes('HeaderChange', { append: { value: false }, appendAction: OVERWRITE });

const headerChange = (name: string, value: string): string => asHeader(asKey(name) + asValue(value)) + REPLACING;

/** Envoy passes values on unchecked. This leaves only visible ASCII, and keeps commas for separating roles. */
const headerText = (text: string): string =>
  /^[!-$&-+\--~]*$/.test(text) ? text : text.replace(/[^!-$&-+\--~]+/gu, (run) => percentEncoded(run));

const percentEncoded = (text: string): string => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');

/** Sets the header or, with no value, removes it, so that a client's own copy never arrives. */
function identityHeader(name: string): (value: string | undefined) => string {
  const removal = bytes('Approval', { headersToRemove: [name] });
  return (value) => (value ? asApprovalHeader(headerChange(name, value)) : removal);
}

const subjectHeader = identityHeader('x-auth-subject');
const rolesHeader = identityHeader('x-auth-roles');
const planHeader = identityHeader('x-auth-plan');

export class AnswerWriter {
  readonly #shadow: boolean;
  readonly #metadata = new Map<Reason, string>();
  readonly #statuses = new Map<number, string>();
  #position: Position | undefined;

  constructor(shadow: boolean) {
    this.#shadow = shadow;
  }

  approval(decision: Decision): Buffer {
    const { caller } = decision;
    const headers =
      subjectHeader(caller && headerText(caller.id)) +
      rolesHeader(caller && roleNames(caller).map(headerText).join()) +
      planHeader(caller?.plan && headerText(caller.plan));
    return Buffer.from(ALLOWED + asApproval(headers) + this.#metadataOf(decision), 'latin1');
  }

  denial(decision: Decision, { status: code, headers, body }: HttpDenial): Buffer {
    let denial = this.#statuses.get(code);
    if (denial === undefined) {
      denial = bytes('Denial', { status: { code } });
      this.#statuses.set(code, denial);
    }
    for (const [name, value] of headers) denial += asDenialHeader(headerChange(name, value));
    denial += asBody(/[^ -~]/.test(body) ? Buffer.from(body).toString('latin1') : body);
    const verdict = code === 401 ? UNAUTHENTICATED : FORBIDDEN;
    return Buffer.from(verdict + asDenial(denial) + this.#metadataOf(decision), 'latin1');
  }

  #metadataOf({ reason, position }: Decision): string {
    if (position !== this.#position) this.#metadata.clear();
    this.#position = position;
    let metadata = this.#metadata.get(reason);
    if (metadata === undefined) {
      const fields = {
        reason: { stringValue: reason },
        revision: { numberValue: position?.revision ?? 0 },
        tag: { stringValue: position?.tag ?? '' },
        ...(this.#shadow && { shadow: { boolValue: true } }),
      };
      metadata = bytes('CheckResponse', { dynamicMetadata: { fields } });
      this.#metadata.set(reason, metadata);
    }
    return metadata;
  }
}
