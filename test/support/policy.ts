import { parsePolicy } from '../../src/policy/file/parse.ts';
import { Policy } from '../../src/policy/policy.ts';
import { toRows } from '../../src/policy/to-rows.ts';

/** The in-memory index of a policy's text. */
export function policyOf(text: string) {
  const { document, problems } = parsePolicy(text);
  if (!document) throw new Error(JSON.stringify(problems));
  const policy = new Policy();
  for (const batch of toRows(document)) policy.apply(batch);
  policy.position = { revision: 1, tag: 'one' };
  return policy;
}
