import { type IncomingHttpHeaders, IncomingMessage } from 'node:http';

/** What Node's server and the reading of a body ask of `headers`. */
const FRAMING = ['host', 'expect', 'te', 'content-length', 'transfer-encoding'];

/**
 * A check as Node's server receives it. The server would make an object of all its headers, which was a seventh of a
 * check's CPU. Decisions read `rawHeaders`, so this `headers` holds only those that frame the message.
 */
export class CheckMessage extends IncomingMessage {
  #framing: IncomingHttpHeaders | undefined;

  // @ts-expect-error Node's types have a property where Node has an accessor.
  override get headers(): IncomingHttpHeaders {
    this.#framing ??= framingOf(this.rawHeaders);
    return this.#framing;
  }
}

function framingOf(raw: readonly string[]): IncomingHttpHeaders {
  const headers: IncomingHttpHeaders = {};
  for (let at = 0; at < raw.length; at += 2) {
    const key = raw[at] as string;
    for (const name of FRAMING)
      if (key.length === name.length && key.toLowerCase() === name) headers[name] ??= raw[at + 1];
  }
  return headers;
}
