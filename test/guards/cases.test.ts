// Each file in cases/ has a `policy` and named `cases`. A case sends one request, with at most one of `json`, `form`,
// `parts` and `multipart` as its body, and names the `reason`. `counts` (by guard) and `workspaces` (by resource id)
// answer its lookups, and `used` lists the quotas that it must use: none, if left out.
import { readdirSync, readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { decideWith, FORM_TYPE, JSON_TYPE, policyWith } from './decide-with.ts';

const folder = new URL('./cases/', import.meta.url);

/** Each part is what follows `form-data; `, then its value. */
const encodeParts = (parts: string[][]) =>
  `${parts.map(([head, value]) => `--B\r\nContent-Disposition: form-data; ${head}\r\n\r\n${value}\r\n`).join('')}--B--\r\n`;

function withBody({ json, form, parts, multipart, drop = 0, ...sent }) {
  const whole = json ?? form ?? multipart ?? (parts && encodeParts(parts));
  if (whole === undefined) return sent;
  const type = json ? JSON_TYPE : form ? FORM_TYPE : 'multipart/form-data; boundary=B';
  const headers = { 'content-type': type, 'content-length': `${Buffer.byteLength(whole)}`, ...sent.headers };
  return { ...sent, headers, body: whole.slice(0, whole.length - drop) };
}

describe.each(readdirSync(folder))('%s', (file) => {
  const { policy: sections, cases } = load(readFileSync(new URL(file, folder), 'utf8'));
  const policy = policyWith(sections);

  test.each(Object.entries(cases))('%s', async (_, { reason, expect: more, counts = {}, workspaces = {}, ...sent }) => {
    const used = [];
    const lookups = {
      workspaceOf: async ({ id }) => (workspaces[id]?.reason ? workspaces[id] : { workspace: workspaces[id] }),
      async usageOf(quotas) {
        const usages = quotas.map(({ guard }) => counts[guard] ?? { count: 0 });
        if (usages.every(({ count, heldForMs }, i) => count < quotas[i].limit && !heldForMs))
          used.push(...quotas.map(({ guard, params }) => [guard, ...params].join(' ')));
        return usages.find((usage) => usage.reason) ?? usages;
      },
    };
    const trace = [];
    const decision = await decideWith(policy, withBody(sent), { lookups, trace });
    expect(decision).toMatchObject({ reason, ...more });
    expect(used).toEqual(sent.used ?? []);
    const failed = trace.filter(({ outcome }) => outcome === 'fail').map(({ guard }) => guard);
    if (decision.allowed) expect(failed).toEqual([]);
    else expect(failed).toContain(decision.guard);
  });
});
