import { type Condition, compileCondition } from '../conditions/condition.ts';
import { remembered } from '../policy/collections.ts';
import type { Policy } from '../policy/policy.ts';

export function conditionsOf({ roles, guards }: Policy): Condition[] {
  const checks = [...guards.all()].flatMap(({ checks: common, plans }) => [common, ...(plans?.values() ?? [])].flat());
  return [
    ...checks.flatMap((check) => (check.type === 'require' ? [compileCondition(check.condition)] : [])),
    ...roles.all().flatMap((role) => Array.from(role.conditions?.entries() ?? [], ([, , condition]) => condition)),
  ];
}

/** If a list is only ever asked `'x' in list`, its other names cannot matter. */
export function relevantNames({ text, mentions }: Condition, list: string): (name: string) => boolean {
  const rest = text.replaceAll(new RegExp(`['"] in ${list}\\b`, 'g'), '');
  const field = list.slice(list.indexOf('.') + 1);
  return (name) => rest.includes(field) || (mentions.get(list)?.has(name) ?? false);
}

/** Undefined if no name counts. */
export type NameTest = ((name: string) => boolean) | undefined;

/** The names by which some condition could tell a role or a group from one that gives the same. */
export function namesRead(conditions: readonly Condition[]): NameTest {
  if (conditions.some(({ reads }) => reads.has('caller'))) return () => true;
  const tests = conditions.flatMap((condition) =>
    ['caller.roles', 'caller.groups'].flatMap((list) =>
      condition.reads.has(list) ? relevantNames(condition, list) : [],
    ),
  );
  const known = new Map<string, boolean>();
  return tests.length === 0 ? undefined : (name) => remembered(known, name, () => tests.some((test) => test(name)));
}

const PARAMETER = '(?:path|query|header|body|resource)\\.[\\w.]+';
const OWN_ID = new RegExp(`${PARAMETER} [!=]= caller\\.id\\b(?!\\.)|caller\\.id [!=]= ${PARAMETER}`, 'g');

/** Whether it could treat two callers differently for their ids alone. `path.id == caller.id` treats all alike. */
export const tellsIdsApart = ({ reads, text }: Condition): boolean =>
  (reads.has('caller.id') || reads.has('caller')) && /caller(\.id\b|\[)/.test(text.replace(OWN_ID, ''));
