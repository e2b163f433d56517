import { KINDS } from '../explain/change-kinds.ts';
import { grouped, remembered } from '../policy/collections.ts';
import type { Policy } from '../policy/policy.ts';
import { conditionsOf, namesRead, tellsIdsApart } from './conditions.ts';
import { Finder, type Finding } from './findings.ts';
import { publicLeads, unkept } from './leads.ts';
import { holdsTooMuch, Recall } from './recall.ts';
import { type Move, Seeker } from './seeker.ts';
import { compareGuards, factDoubts, scopeDoubts } from './shared-changes.ts';
import { numbering, type Reliance, Side } from './side.ts';
import { Standing, type Subject } from './standing.ts';
import { ANY_USER, subjectsOf } from './subjects.ts';
import { type Changes, type Gathering, Tally } from './tally.ts';

type Kind = (typeof KINDS)[number];
type ByKind<Value> = Record<Kind, Value>;
/** Where one caller is counted. */
type Groups = ByKind<Gathering | undefined>;

export type DiffReport = ByKind<Changes>;

export interface DiffOptions {
  /** The most groups of each kind, and the most callers and requests of each group, that are listed. */
  readonly limit?: number;
  readonly now?: number | undefined;
  /** Looks at these users and clients only, besides the callers that the policy does not list. */
  readonly only?: readonly string[] | undefined;
  /** The roles that a token may confer. No policy says who has them, so each stands for all its holders. */
  readonly tokenRoles?: readonly string[] | undefined;
  /** Roughly the microseconds of searching after which the rest is unsettled. */
  readonly budget?: number;
}

const byKind = <Value>(make: (kind: Kind) => Value): ByKind<Value> => ({
  lost: make('lost'),
  gained: make('gained'),
  unsettled: make('unsettled'),
});

/**
 * Who gains and who loses which requests. Roles are reduced to marks that ignore names, so only callers whose marks or
 * circumstances differ are looked at. `findings.ts` says what each gains, and `tally.ts` groups those who are alike.
 */
export async function diffPolicies(
  oldPolicy: Policy,
  newPolicy: Policy,
  options: DiffOptions = {},
): Promise<DiffReport> {
  const { limit = 50, now = Date.now(), budget = 30_000_000 } = options;
  const number = numbering();
  const sides = [new Side(oldPolicy, number), new Side(newPolicy, number)] as const;
  const [before, after] = sides;
  const seeker = new Seeker(now, budget);
  const tallies = byKind((kind) => new Tally(limit, kind !== 'unsettled'));
  const guards = compareGuards(before, after);
  const conditions = [oldPolicy, newPolicy].flatMap(conditionsOf);
  const [names, withIds] = [namesRead(conditions), conditions.some(tellsIdsApart)];
  const circumstancesOf = (standing: Standing): string => `${standing.circumstances(names)}\n${withIds && standing.id}`;
  const readsCircumstances = conditions.length + guards.pairs.length > 0;
  const gains = new Finder(seeker, guards.pairs, circumstancesOf);
  const losses = new Finder(
    seeker,
    guards.pairs.map(([old, current]) => [current, old]),
    circumstancesOf,
  );

  const groupsFor = (gain: Move, gained: Finding[][], loss: Move, lost: Finding[][]): Groups => ({
    gained: tallies.gained.groupFor(gained, gain),
    lost: tallies.lost.groupFor(lost, loss),
    unsettled: tallies.unsettled.groupFor([...gained, ...lost]),
  });

  const forth = { from: before, to: after, caller: undefined };
  const back = { from: after, to: before, caller: undefined };
  const opened = await gains.follow(forth, publicLeads(before, after));
  const closed = await losses.follow(back, publicLeads(after, before));
  const open = groupsFor(forth, [opened], back, [closed]);
  for (const kind of KINDS) tallies[kind].add(open[kind], 'anyone, with no token', true);

  async function compare(subject: Subject, from: Standing, to: Standing, reliance?: Reliance): Promise<Groups> {
    const gain = { from: before, to: after, caller: { subject, from, to } };
    const loss = { from: after, to: before, caller: { subject, from: to, to: from } };
    return groupsFor(gain, await gains.forCaller(gain, reliance), loss, await losses.forCaller(loss, reliance));
  }

  const alike = new Map<string, Promise<Groups>>();
  const recall = new Recall<Groups>(circumstancesOf);
  /** One comparison serves many callers, since a change may touch a million. */
  function compareOnce(subject: Subject, from: Standing, to: Standing, moved: boolean): Groups | Promise<Groups> {
    const anew = (reliance?: Reliance): Promise<Groups> => compare(subject, from, to, reliance);
    if (holdsTooMuch(from, to)) {
      // These share no searches, but a large group's members have one standing.
      const key = [subject.kind, from.key(), to.key(), ...[from, to].map(circumstancesOf)].join('\0');
      return remembered(alike, key, anew);
    }
    if (moved) return anew();
    return recall.answer([subject.kind, `${unkept(from, to)}\0${unkept(to, from)}`], { subject, from, to }, anew);
  }

  for (const [subject, old, current] of subjectsOf(sides, options.only, options.tokenRoles)) {
    const from = new Standing(before, subject, old, now);
    const to = new Standing(after, subject, current, now);
    const moved = readsCircumstances && circumstancesOf(from) !== circumstancesOf(to);
    if (!moved && from.holdsAs(to)) continue;
    const found = compareOnce(subject, from, to, moved);
    const groups = found instanceof Promise ? await found : found;
    for (const kind of KINDS) tallies[kind].add(groups[kind], subject.label, subject.label === ANY_USER);
  }

  const doubts = [...guards.doubts, ...scopeDoubts(sides, seeker), ...factDoubts(before, after)];
  for (const [who, findings] of grouped(
    doubts,
    (doubt) => doubt.who,
    ({ who: _, ...finding }) => finding,
  )) {
    tallies.unsettled.add(tallies.unsettled.groupFor([findings]), who);
  }
  // What is left to do is bounded by `limit`.
  seeker.budget = budget;
  const { lost, gained, unsettled } = tallies;
  return {
    lost: await lost.changes(seeker),
    gained: await gained.changes(seeker),
    unsettled: await unsettled.changes(seeker),
  };
}

/** The roles that both policies have, and that give something else in each. */
export function changedRoles(oldPolicy: Policy, newPolicy: Policy): string[] {
  const number = numbering();
  const [before, after] = [new Side(oldPolicy, number), new Side(newPolicy, number)];
  return newPolicy.roles.all().flatMap((role) => {
    const earlier = oldPolicy.roles.get(role.name);
    return earlier && before.powerOf(earlier).mark !== after.powerOf(role).mark ? [role.name] : [];
  });
}
