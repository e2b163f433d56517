import { compileCondition } from '../conditions/condition.ts';
import type { Check } from '../policy/checks.ts';
import type { Guard } from '../policy/index/guards.ts';
import { splitParameter } from '../policy/parameter-name.ts';
import { type Route, variablesOf } from '../routes/route.ts';
import type { Side } from './side.ts';
import type { Standing } from './standing.ts';

/** A value that a request must give. With `sql`, any id will do whose SQL finds the workspace `value`. */
export interface Binding {
  readonly param: string;
  readonly value: string;
  readonly sql?: string | undefined;
}

/** What one guard asks of one caller. */
export interface Demands {
  /** It refuses the caller whatever the request. */
  readonly shut: boolean;
  /** Each lists the values of one parameter that pass. */
  readonly gates: readonly (readonly Binding[])[];
  /** The rest, which cannot be worked out but only compared. */
  readonly terms: string;
}

/** The variable of the route that a parameter names, if it names one. */
export function pathVariable(param: string, route: Route | undefined): string | undefined {
  const [source, name] = splitParameter(param);
  if (source === 'path') return name;
  return route && variablesOf(route).includes(param) ? param : undefined;
}

/** The values by which a request names this workspace. */
export function bindingsFor(
  side: Side,
  param: string,
  resource: string | null | undefined,
  workspace: string,
): Binding[] {
  if (!resource) return [{ param, value: workspace }];
  const sql = side.sqlOf(resource);
  if (sql) return [{ param, value: workspace, sql }];
  return sql === null ? side.resourcesIn(workspace, resource).map((value) => ({ param, value })) : [];
}

export function demandsOf(guard: Guard, standing: Standing, now: number): Demands {
  const { side, plan, planExpiresAt } = standing;
  let shut = guard.unreadable !== undefined || (guard.plans !== undefined && plan === undefined);
  const gates: Binding[][] = [];
  const terms: unknown[] = [];
  for (const check of [...guard.checks, ...(guard.plans?.get(plan ?? '') ?? [])]) {
    if (check.type === 'deny' || (check.type === 'expiry' && planExpiresAt <= now)) shut = true;
    else if (check.type === 'expiry') terms.push(String(planExpiresAt));
    else if (check.type === 'require') terms.push(standing.terms(compileCondition(check.condition)));
    else terms.push(meaningOf(check, side));
    if (check.type === 'allowedValues') gates.push(check.values.map((value) => ({ param: check.param, value })));
    if (check.type === 'workspace') {
      const needed = side.policy.workspaces.rankOf(check.level) ?? Number.POSITIVE_INFINITY;
      const reached = standing.memberships.filter(([, rank]) => rank >= needed);
      gates.push(reached.flatMap(([workspace]) => bindingsFor(side, check.param, check.resource, workspace)));
    }
  }
  return { shut: shut || gates.some((gate) => gate.length === 0), gates, terms: JSON.stringify(terms) };
}

/** A check without what only people read. A level's name counts through the members who reach it. */
function meaningOf({ message: _, ...check }: Check, side: Side): string {
  if (check.type !== 'workspace') return JSON.stringify(check);
  const level = side.policy.workspaces.rankOf(check.level);
  return JSON.stringify({ ...check, level, sql: check.resource && side.sqlOf(check.resource) });
}

/** Equal for two guards that decide alike, whatever they are called. */
export function signatureOf({ row: [, route, service, except], checks, plans, unreadable }: Guard, side: Side): string {
  const meanings = (list: readonly Check[]): string[] => list.map((check) => meaningOf(check, side)).sort();
  const byPlan = plans && Array.from(plans, ([plan, list]) => [plan, meanings(list)]).sort();
  return JSON.stringify([route, service, [...except].sort(), meanings(checks), byPlan, unreadable]);
}
