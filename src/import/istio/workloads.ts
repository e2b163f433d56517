import { governsDoorward } from '../../decision/grant.ts';
import { quote } from '../../policy/file/problem.ts';
import type { Workload } from './builder.ts';
import type { Clause } from './clauses.ts';
import type { Policy } from './read-policies.ts';

/** Its policies count in every namespace, unless the mesh names another. */
const ROOT_NAMESPACE = 'istio-system';

const selectorOf = ({ labels }: Policy): string => JSON.stringify([...labels].sort());
const serviceOf = ({ labels }: Policy): string => Array.from([...labels].sort(), ([, value]) => value).join('-');

/** One workload for each selector. A policy with no selector counts on all of them. */
export function workloadsOf(policies: readonly Policy[]): Workload[] {
  checkNames(policies);
  const selected = policies.filter(({ labels }) => labels.size > 0);
  const targets = [...new Map(selected.map((policy) => [selectorOf(policy), policy])).values()];
  for (const [index, policy] of targets.entries()) {
    const differs = (other: Policy): boolean =>
      serviceOf(other) !== serviceOf(policy) &&
      [...policy.labels].some(([key, value]) => (other.labels.get(key) ?? value) !== value);
    const rival = targets.slice(0, index).find((other) => !differs(other));
    if (rival) policy.error(`may select the same pods as ${quote(rival.name)}; give both the same selector`);
  }
  if (targets.length < 2) return [workloadOf(undefined, policies)];
  return targets.map((target) =>
    workloadOf(
      serviceOf(target),
      policies.filter((policy) => policy.labels.size === 0 || selectorOf(policy) === selectorOf(target)),
    ),
  );
}

function checkNames(policies: readonly Policy[]): void {
  const local = policies.filter(({ namespace }) => namespace !== undefined && namespace !== ROOT_NAMESPACE);
  const stranger = local.find(({ namespace }) => namespace !== local[0]?.namespace);
  stranger?.error(`is not in the namespace ${quote(local[0]?.namespace ?? '')}; import one namespace at a time`);
  const names = new Set<string>();
  for (const { name, error } of stranger ? [] : policies) {
    if (names.has(name)) error('is the name of another policy too; rename one');
    else if (governsDoorward(name)) error("would name one of Doorward's own permissions; rename it");
    names.add(name);
  }
}

function workloadOf(service: string | undefined, policies: readonly Policy[]): Workload {
  const clauses = (denies: boolean): Clause[] => policies.flatMap((one) => (one.denies === denies ? one.clauses : []));
  const [first] = policies;
  if (!first || policies.some(({ denies }) => !denies))
    return { service, allows: clauses(false), denies: clauses(true) };
  // With no ALLOW policy, Istio allows all that is not denied.
  const everything = { name: 'allow-by-default', tests: [], error: first.error, warn: () => {} };
  return { service, allows: [everything], denies: clauses(true) };
}
