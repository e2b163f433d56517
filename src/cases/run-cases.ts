import type { Lookups } from '../decision/lookups.ts';
import type { DecisionSettings } from '../decision/settings.ts';
import { type Explanation, explain } from '../explain/explain.ts';
import { quote } from '../policy/file/problem.ts';
import { misspeltService, namedServices } from '../policy/named-services.ts';
import type { Policy } from '../policy/policy.ts';
import type { Case, CaseFile } from './case-file.ts';
import type { Coverage } from './coverage.ts';

export interface CaseResult {
  readonly file: string;
  readonly line: number;
  readonly name: string;
  readonly passed: boolean;
  readonly expected: string;
  readonly actual: string;
  /** Only for a case that failed. */
  readonly explanation?: Explanation;
}

/** Runs each case on the sidecar's own decision code. Nothing outside the file and the policy is asked. */
export async function runCases(
  file: CaseFile,
  policy: Policy,
  settings: DecisionSettings,
  coverage: Coverage,
): Promise<CaseResult[]> {
  const lines = file.linesOf(file.cases.map((_, index) => index));
  const results: CaseResult[] = [];
  for (const [index, entry] of file.cases.entries()) {
    const { request, headers, body, service, permission, host, ip, now } = entry;
    const question = { host, ...request, headers, body, service, permission, ip };
    const explanation = await explain(policy, entry, question, { settings, now, lookups: lookupsOf(entry) });
    coverage.record(entry, question, explanation);
    const passed = meets(entry, explanation);
    results.push({
      file: file.path,
      line: lines[index] ?? 1,
      name:
        entry.name ?? `${entry.user ?? entry.client ?? entry.peer ?? 'no token'}: ${request.method} ${request.path}`,
      passed,
      expected: withGuard(entry.expect, entry.guard),
      actual: withGuard(explanation.reason, explanation.guard),
      ...(passed ? {} : { explanation }),
    });
  }
  return results;
}

/** A case that expects a denial would pass on a misspelt service, where no permission of the meant one counts. */
export function* serviceWarnings({ path, cases }: CaseFile, policy: Policy): Generator<string> {
  const { named } = namedServices(policy);
  for (const service of new Set(cases.flatMap((entry) => entry.service ?? []))) {
    const fix = misspeltService(service, named);
    if (fix) yield `${path}: no rule names the service ${quote(service)}; ${fix}`;
  }
}

const withGuard = (outcome: string, guard: string | null | undefined): string =>
  guard ? `${outcome} from the guard ${guard}` : outcome;

function meets({ expect, guard }: Case, actual: Explanation): boolean {
  if (guard !== undefined && guard !== actual.guard) return false;
  // A check that could not run proves nothing about who is denied.
  if (expect === 'denied') return !actual.allowed && actual.status < 500;
  return expect === 'allowed' ? actual.allowed : expect === actual.reason;
}

function lookupsOf({ counts, rates, resources }: Case): Lookups {
  return {
    rateOf: async (asked) => asked.map(({ guard, perMs }) => ({ used: rates?.get(guard) ?? 0, waitMs: perMs })),
    async workspaceOf({ type, id }) {
      const workspaces = resources?.get(type);
      if (workspaces) return { workspace: workspaces.get(id) ?? undefined };
      return {
        reason: 'dependency_unavailable',
        detail: `the case needs "resources: { ${type}: { ${id}: WORKSPACE } }"`,
      };
    },
    async usageOf(quotas) {
      const seen = new Map<string, number>();
      const usage = [];
      for (const { guard } of quotas) {
        const [given, position] = [counts?.get(guard), seen.get(guard) ?? 0];
        seen.set(guard, position + 1);
        const count = Array.isArray(given) ? given[position] : given;
        if (count === undefined) {
          return {
            reason: 'dependency_unavailable',
            detail: `the case needs "counts: { ${guard}: NUMBER }" for each quota`,
          };
        }
        usage.push({ count });
      }
      return usage;
    },
  };
}
