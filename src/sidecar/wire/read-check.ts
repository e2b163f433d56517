import protobuf from 'protobufjs';
import type { AccessRequest } from '../../decision/request.ts';
import { fieldNumber } from './messages.ts';

const ATTRIBUTES = fieldNumber('CheckRequest', 'attributes');
const REQUEST = fieldNumber('Attributes', 'request');
const EXTENSIONS = fieldNumber('Attributes', 'contextExtensions');
const HTTP = fieldNumber('Request', 'http');
const METHOD = fieldNumber('HttpRequest', 'method');
const HEADERS = fieldNumber('HttpRequest', 'headers');
const PATH = fieldNumber('HttpRequest', 'path');
const BODY = fieldNumber('HttpRequest', 'body');
const RAW_BODY = fieldNumber('HttpRequest', 'rawBody');
const HEADER_MAP = fieldNumber('HttpRequest', 'headerMap');
const LISTED_HEADER = fieldNumber('HeaderList', 'headers');
// A map's entry has the same first two fields as a Header.
const KEY = fieldNumber('Header', 'key');
const VALUE = fieldNumber('Header', 'value');
const RAW_VALUE = fieldNumber('Header', 'rawValue');

const LENGTH_DELIMITED = 2;

/** A request with no HTTP attributes, which the decision refuses. */
const UNREADABLE: AccessRequest = { method: '', path: '', header: () => undefined };

/** Never throws: an undecodable message must get a denial, because a failed call can be configured to allow. */
export function readCheck(message: Buffer): AccessRequest {
  try {
    return new CheckRequest(message);
  } catch {
    return UNREADABLE;
  }
}

/**
 * A CheckRequest read in place. Of a browser's twenty headers a decision wants one or two, so it notes where each one
 * lies and makes a string only when asked. It also keeps the body as bytes, which a decoded `string` field would not.
 */
class CheckRequest implements AccessRequest {
  method = '';
  path = '';
  body: Uint8Array | undefined;
  service: string | undefined;
  permission: string | undefined;
  readonly #message: Buffer;
  readonly #reader: protobuf.Reader;
  /** Four offsets a header: the start and end of its name, and of its value. */
  readonly #headers: number[] = [];
  /** Where the field that `#next` found ends. */
  #end = 0;

  constructor(message: Buffer) {
    this.#message = message;
    this.#reader = new protobuf.Reader(message);
    for (let field = this.#next(message.length); field !== 0; field = this.#next(message.length)) {
      if (field === ATTRIBUTES) this.#readAttributes(this.#end);
      else this.#skip();
    }
  }

  header(name: string): string | undefined {
    return this.#find(this.#headers, name);
  }

  #readAttributes(end: number): void {
    const extensions: number[] = [];
    for (let field = this.#next(end); field !== 0; field = this.#next(end)) {
      if (field === REQUEST) this.#readRequest(this.#end);
      else if (field === EXTENSIONS) this.#readEntry(this.#end, extensions);
      else this.#skip();
    }
    this.service = this.#find(extensions, 'service') || undefined;
    this.permission = this.#find(extensions, 'permission');
  }

  #readRequest(end: number): void {
    for (let field = this.#next(end); field !== 0; field = this.#next(end)) {
      if (field === HTTP) this.#readHttp(this.#end);
      else this.#skip();
    }
  }

  #readHttp(end: number): void {
    for (let field = this.#next(end); field !== 0; field = this.#next(end)) {
      const start = this.#reader.pos;
      if (field === HEADERS) this.#readEntry(this.#end, this.#headers);
      else if (field === HEADER_MAP) this.#readHeaderList(this.#end);
      else if (field === METHOD) this.method = this.#message.toString('utf8', start, this.#end);
      else if (field === PATH) this.path = this.#message.toString('utf8', start, this.#end);
      else if ((field === BODY || field === RAW_BODY) && this.#end > start) {
        this.body = this.#message.subarray(start, this.#end);
      }
      if (this.#reader.pos === start) this.#skip();
    }
  }

  #readHeaderList(end: number): void {
    for (let field = this.#next(end); field !== 0; field = this.#next(end)) {
      if (field === LISTED_HEADER) this.#readEntry(this.#end, this.#headers);
      else this.#skip();
    }
  }

  #readEntry(end: number, offsets: number[]): void {
    const at = offsets.push(0, 0, 0, 0) - 4;
    for (let field = this.#next(end); field !== 0; field = this.#next(end)) {
      const slot = field === KEY ? at : at + 2;
      if ((field === KEY || field === VALUE || field === RAW_VALUE) && this.#end > this.#reader.pos) {
        offsets[slot] = this.#reader.pos;
        offsets[slot + 1] = this.#end;
      }
      this.#skip();
    }
  }

  /** Moves to the content of the next length-delimited field before `end`, and gives its number; 0 if there is none. */
  #next(end: number): number {
    const reader = this.#reader;
    while (reader.pos < end) {
      const tag = reader.uint32();
      if ((tag & 7) !== LENGTH_DELIMITED) {
        reader.skipType(tag & 7);
        continue;
      }
      const length = reader.uint32();
      this.#end = reader.pos + length;
      if (this.#end > end || tag >>> 3 === 0) throw new RangeError('a field is malformed');
      return tag >>> 3;
    }
    if (reader.pos > end) throw new RangeError('a field overruns its message');
    return 0;
  }

  #skip(): void {
    this.#reader.pos = this.#end;
  }

  #find(offsets: number[], name: string): string | undefined {
    let found: string | undefined;
    for (let at = 0; at < offsets.length; at += 4) {
      const start = offsets[at] as number;
      if ((offsets[at + 1] as number) - start !== name.length || !spells(this.#message, start, name)) continue;
      const value = this.#message.toString('utf8', offsets[at + 2], offsets[at + 3]);
      found = found === undefined ? value : `${found},${value}`;
    }
    return found;
  }
}

function spells(message: Buffer, start: number, lowerCase: string): boolean {
  for (let i = 0; i < lowerCase.length; i++) {
    const byte = message[start + i] as number;
    if ((byte >= 65 && byte <= 90 ? byte + 32 : byte) !== lowerCase.charCodeAt(i)) return false;
  }
  return true;
}
