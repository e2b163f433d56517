import { remembered } from '../collections.ts';
import { decodeText } from '../decode-text.ts';
import type { PolicyDocument } from '../document.ts';
import type { Role } from '../index/roles.ts';
import { Policy } from '../policy.ts';
import { toRows } from '../to-rows.ts';
import { parsePolicy } from './parse.ts';
import { setAsidePlainUsers } from './plain-users.ts';
import { InvalidFileError } from './problem.ts';

/** Below this, the whole file is parsed in a moment. */
const LARGE_BYTES = 100_000;

export function indexDocument(document: PolicyDocument, policy = new Policy()): Policy {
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
  const policy = new Policy();
  const [roles, plans] = [new Map<string, Role>(), new Set<string>()];
  const roleOf = (name: string): Role => remembered(roles, name, () => policy.roles.intern(name));
  let repeated = false;
  const plain = setAsidePlainUsers(text, (user) => {
    if (user.plan !== null) plans.add(user.plan);
    repeated ||= !policy.users.addNew(user.id, user.plan, user.roles.map(roleOf));
  });
  const document = plain && !repeated && parsePolicy(plain.rest).document;
  if (!document || !plain.witnesses.every((id) => document.users?.has(id))) return undefined;
  const others = [...(document.users?.keys() ?? []), ...(document.clients?.keys() ?? [])];
  if (others.some((id) => policy.users.has(id))) return undefined;

  indexDocument(document, policy);
  const defined = [...roles.values()].every(({ row }) => row) && [...plans].every((plan) => policy.plans.has(plan));
  return defined ? policy : undefined;
}
