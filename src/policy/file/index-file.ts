import { decodeText } from '../decode-text.ts';
import type { PolicyDocument } from '../document.ts';
import { Policy } from '../policy.ts';
import { toRows } from '../to-rows.ts';
import { parsePolicy } from './parse.ts';
import { setAsidePlainUsers } from './plain-users.ts';
import { InvalidFileError } from './problem.ts';

/** Below this, the whole file is parsed in a moment. */
const LARGE_BYTES = 100_000;

export function indexDocument(document: PolicyDocument): Policy {
  const policy = new Policy();
  for (const batch of toRows(document)) policy.apply(batch);
  return policy;
}

/** The index of a policy file. Throws an `InvalidFileError` that lists the problems. */
export function indexPolicyFile(path: string, bytes: Uint8Array): Policy {
  const quick = bytes.length < LARGE_BYTES ? undefined : indexQuickly(bytes);
  if (quick) return quick;
  const { document, problems } = parsePolicy(bytes);
  if (document === undefined) throw new InvalidFileError(path, problems);
  return indexDocument(document);
}

/** Undefined at the least doubt. The parser then reads the whole file, and says what is wrong. */
export function indexQuickly(bytes: Uint8Array): Policy | undefined {
  let text: string;
  try {
    text = decodeText(bytes);
  } catch {
    return undefined;
  }
  const plain = setAsidePlainUsers(text);
  const document = plain && parsePolicy(plain.rest).document;
  if (!document || !plain.witnesses.every((id) => document.users?.has(id))) return undefined;

  const policy = indexDocument(document);
  for (const { id, roles, plan } of plain.users()) {
    const held = roles.map((name) => policy.roles.get(name));
    const defined = held.every((role) => role !== undefined) && (plan === null || policy.plans.has(plan));
    if (!defined || document.clients?.has(id) || !policy.users.addNew(id, plan, held)) return undefined;
  }
  return policy;
}
