import { fileURLToPath } from 'node:url';
import protobuf from 'protobufjs';

const root = protobuf.loadSync(
  ['ext_authz', 'health'].map((name) => fileURLToPath(new URL(`../../../proto/${name}.proto`, import.meta.url))),
);

export const AUTHORIZATION_SERVICE = 'envoy.service.auth.v3.Authorization';

/** A message of proto/, by its short name. */
export const messageType = (name: string): protobuf.Type => root.lookupType(name);

/** The number of a field, as proto/ has it. */
export function fieldNumber(message: string, field: string): number {
  const id = messageType(message).fields[field]?.id;
  if (id === undefined) throw new Error(`proto/ has no field ${message}.${field}`);
  return id;
}
