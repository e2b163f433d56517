import type { Approval } from '../approvals.ts';
import type { HttpDenial } from '../denials.ts';
import type { Style } from './styles.ts';

export interface Reply {
  readonly status: number;
  /** Names and values in turn, which is the form that Node writes fastest. */
  readonly headers: string[];
  readonly body?: Buffer;
}

/** Every identity header is there, even if empty: a proxy that finds none may keep the client's copy. */
export function approvalReply(approval: Approval, { removalHeader }: Style): Reply {
  const headers = ['content-length', '0'];
  for (const [name, value] of approval.headers) headers.push(name, value);
  if (removalHeader !== undefined) {
    let unwanted = approval.removeHeaders.join();
    for (const [name, value] of approval.headers) if (value === '') unwanted += unwanted ? `,${name}` : name;
    if (unwanted) headers.push(removalHeader, unwanted);
  }
  return { status: 200, headers };
}

/**
 * With `envelope`, a status that the proxy would replace with its own travels as a 403, and the proxy's configuration
 * restores it from `x-doorward-status`.
 */
export function denialReply(denial: HttpDenial, { passesOn, bodyHeader }: Style, envelope: boolean): Reply {
  const body = Buffer.from(denial.body);
  const headers = ['content-length', String(body.length)];
  for (const [name, value] of denial.headers) headers.push(name, value);
  const wrapped = envelope && !passesOn(denial.status);
  if (wrapped || bodyHeader !== undefined) headers.push('x-doorward-status', String(denial.status));
  if (bodyHeader !== undefined) headers.push(bodyHeader, asHeaderValue(body));
  return { status: wrapped ? 403 : denial.status, headers, body };
}

/** The same JSON on one line, byte for byte otherwise. It has line breaks only between values, and DEL only in strings. */
const asHeaderValue = (json: Buffer): string =>
  json
    .toString('latin1')
    .replace(/[\r\n]/g, ' ')
    .replaceAll('\x7f', '\\u007f');
