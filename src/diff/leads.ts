import { EVERYWHERE } from '../policy/index/groups.ts';
import type { Guard } from '../policy/index/guards.ts';
import { parseRoute } from '../routes/route.ts';
import { generously, type Shape, strictly } from './find-request.ts';
import { type Binding, demandsOf } from './gates.ts';
import { EVERYTHING, type Opening, shapesOf } from './opening.ts';
import type { Lead } from './seeker.ts';
import type { Entry, Power, Side } from './side.ts';
import type { Holding, Standing } from './standing.ts';

/** A lead, or an opening whose requests cannot be told. */
export type MaybeLead = Lead | { readonly opening: Opening; readonly inside: undefined };

export function leadsOf(opening: Opening): MaybeLead[] {
  const shapes = opening.name ? [strictly(opening.route)] : shapesOf(strictly(opening.route), opening.binding);
  return shapes?.map((shape) => ({ opening, inside: [shape], outside: [] })) ?? [{ opening, inside: undefined }];
}

/** The public routes that only `to` has. */
export function publicLeads(from: Side, to: Side): MaybeLead[] {
  const rowsOf = ({ policy }: Side): [string, string][] => [...policy.permissions.stores.public_routes.rows()];
  const known = new Set(rowsOf(from).map((row) => row.join('\n')));
  return rowsOf(to)
    .filter((row) => !known.has(row.join('\n')))
    .flatMap(([route, service]) =>
      leadsOf({ route: parseRoute(route), service: service || undefined, scopes: [], until: Number.POSITIVE_INFINITY }),
    );
}

/** Whether the caller has such a role in `from`, in the same place and for at least as long. */
function held(from: Standing, to: Standing, { workspace, until }: Holding, fits: (power: Power) => boolean): boolean {
  const moved = workspace !== EVERYWHERE && from.side.markOfWorkspace(workspace) !== to.side.markOfWorkspace(workspace);
  return !moved && from.heldIn(workspace).some((earlier) => earlier.until >= until && fits(earlier.power));
}

/** Whether it is plain at once that the role adds nothing. */
export function isKept(from: Standing, to: Standing, holding: Holding): boolean {
  const { power, reach, workspace } = holding;
  if (power.hasConditions) return false;
  // The usual case, which is asked about for every role of every user.
  for (const earlier of from.heldIn(workspace))
    if (earlier.power.mark === power.mark && earlier.reach === reach) return true;
  return held(from, to, holding, ({ mark }) => mark === power.mark);
}

/** Names the roles that may add something. */
export function unkept(from: Standing, to: Standing): string {
  let names = '';
  for (const holding of to.holdings) if (!isKept(from, to, holding)) names += `${holding.power.mark}${holding.reach},`;
  return names;
}

/** The role's grants that the caller does not have in just that form in `from`. */
export function addedEntries(from: Standing, to: Standing, holding: Holding): Set<Entry> {
  const added = new Set<Entry>();
  for (const [key, entry] of holding.power.entries) {
    const sameTerms = !entry.condition || from.terms(entry.condition) === to.terms(entry.condition);
    if (!sameTerms || !held(from, to, holding, ({ entries }) => entries.has(key))) added.add(entry);
  }
  return added;
}

export const becomesSuper = (from: Standing, { until }: Holding): boolean =>
  !from.heldIn(EVERYWHERE).some((earlier) => earlier.power.superAdmin && earlier.until >= until);

/** A guard that asks less of the caller than it did: for one value of a parameter, or else as a whole. */
export type Gap = readonly [guard: Guard, binding: Binding | undefined];

/** Where a guard that both sides have asks less of the caller in `to`: a new membership, plan or attribute. */
export function guardGaps(
  from: Standing,
  to: Standing,
  pairs: readonly (readonly [Guard, Guard])[],
  now: number,
): Gap[] {
  return pairs.flatMap(([before, guard]): Gap[] => {
    const [was, is] = [demandsOf(before, from, now), demandsOf(guard, to, now)];
    if (is.shut) return [];
    const passed = new Set(was.gates.flat().map((binding) => JSON.stringify(binding)));
    // With several gates, a value that passed one may be new to another.
    const gained = is.gates.flatMap((gate, i) => {
      const own = was.terms === is.terms ? new Set(was.gates[i]?.map((binding) => JSON.stringify(binding))) : passed;
      return gate.filter((binding) => !own.has(JSON.stringify(binding)));
    });
    const whole = was.terms !== is.terms || (was.shut && gained.length === 0);
    return whole ? [[guard, undefined]] : gained.map((binding) => [guard, binding]);
  });
}

/** The requests of a grant that these gaps let through. */
export function* leadsThrough(gaps: readonly Gap[], granted: Opening): Generator<MaybeLead> {
  for (const [guard, binding] of gaps) {
    const only = guard.row[2] ?? undefined;
    if (granted.name || (only && granted.service && granted.service !== only)) continue;
    yield* behindGuard({ ...granted, service: granted.service ?? only }, guard, binding);
  }
}

function* behindGuard(opening: Opening, guard: Guard, binding: Binding | undefined): Generator<MaybeLead> {
  const guarded: Shape[] | undefined = shapesOf(generously(guard.route ?? EVERYTHING), binding);
  for (const lead of guarded?.length === 0 ? [] : leadsOf(opening)) {
    if (guarded === undefined || lead.inside === undefined) yield { opening, inside: undefined };
    else
      yield {
        opening,
        inside: [...lead.inside, ...guarded],
        outside: guard.except.map(strictly),
        throughGuard: { binding, route: guard.route },
      };
  }
}
