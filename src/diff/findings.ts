import { EVERYWHERE } from '../policy/index/groups.ts';
import type { Guard } from '../policy/index/guards.ts';
import type { Example } from './example.ts';
import {
  addedEntries,
  becomesSuper,
  type Gap,
  guardGaps,
  isKept,
  leadsOf,
  leadsThrough,
  type MaybeLead,
} from './leads.ts';
import { type Opening, openingsOf, superOpening } from './opening.ts';
import { Recall } from './recall.ts';
import { type Lead, type Move, OUT_OF_BUDGET, type Seeker } from './seeker.ts';
import { Reliance } from './side.ts';
import type { Holding, Standing } from './standing.ts';

/** Some requests whose decision changes, or may. */
export interface Finding {
  /** The requests and their terms, in words. */
  readonly what: string;
  /** A route that matches them all. */
  readonly route: string;
  /** Why it is unsettled. */
  readonly cause?: string;
  /** If it is settled: where it was found, and for which caller first. */
  readonly proof?: { readonly lead: Lead; readonly example: Example };
}

type CallerMove = Move & { readonly caller: NonNullable<Move['caller']> };

/** Finds what one side allows a caller, and the other does not. */
export class Finder {
  readonly #seeker: Seeker;
  readonly #guards: readonly (readonly [from: Guard, to: Guard])[];
  readonly #circumstancesOf: (standing: Standing) => string;
  readonly #recall: Recall<Finding[]>;

  constructor(
    seeker: Seeker,
    guards: readonly (readonly [from: Guard, to: Guard])[],
    circumstancesOf: (standing: Standing) => string,
  ) {
    this.#seeker = seeker;
    this.#guards = guards;
    this.#circumstancesOf = circumstancesOf;
    this.#recall = new Recall(circumstancesOf);
  }

  /** A list for each role that gives something new. Callers who are affected alike often get the very same lists. */
  async forCaller(move: CallerMove, outer?: Reliance): Promise<Finding[][]> {
    const { from, to, subject } = move.caller;
    const unmoved = this.#guards.length === 0 || this.#circumstancesOf(from) === this.#circumstancesOf(to);
    const gaps = unmoved ? [] : guardGaps(from, to, this.#guards, this.#seeker.now);
    const lists: Finding[][] = [];
    for (const holding of to.holdings) {
      if (gaps.length === 0 && isKept(from, to, holding)) continue;
      const where = `${subject.kind} ${gaps.length > 0} ${holding.reach}`;
      const search = (reliance: Reliance): Promise<Finding[]> => this.#ofHolding(move, holding, gaps, where, reliance);
      lists.push(await this.#recall.answer([`${where} role ${holding.power.mark}`], move.caller, search, outer));
    }
    return lists;
  }

  async #ofHolding(
    move: CallerMove,
    holding: Holding,
    gaps: Gap[],
    where: string,
    outer: Reliance,
  ): Promise<Finding[]> {
    const { from, to } = move.caller;
    const lists: Finding[][] = [];
    const ask = async (name: string, isNew: boolean, openings: () => Iterable<Opening>): Promise<void> => {
      if (!isNew && gaps.length === 0) return;
      const search = (reliance: Reliance): Promise<Finding[]> => {
        reliance.onCircumstances ||= gaps.length > 0;
        const leads = [...openings()].flatMap((opening) => [
          ...(isNew ? leadsOf(opening) : []),
          ...leadsThrough(gaps, opening),
        ]);
        return this.follow(move, leads, reliance);
      };
      lists.push(await this.#recall.answer([`${where} ${isNew} ${name}`], move.caller, search, outer));
    };

    if (holding.power.superAdmin && holding.workspace === EVERYWHERE)
      await ask('all', becomesSuper(from, holding), () => [superOpening(holding.until)]);
    const added = addedEntries(from, to, holding);
    for (const [key, entry] of holding.power.entries) {
      to.side.relyOn(entry.permission, outer);
      await ask(key, added.has(entry), () => openingsOf(to.side, holding, entry));
    }
    return lists.flat();
  }

  async follow(move: Move, leads: Iterable<MaybeLead>, reliance = new Reliance()): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const lead of leads) {
      if (this.#seeker.budget < 0) return [...findings, { what: 'any request', route: '/**', cause: OUT_OF_BUDGET }];
      if (lead.inside === undefined) {
        findings.push({ ...describe(lead), cause: 'its workspace is part of a longer pattern' });
        continue;
      }
      const outcome = await this.#seeker.seek(move, lead, reliance);
      if (outcome.kind === 'doubt') findings.push({ ...describe(lead), cause: outcome.cause });
      if (outcome.kind === 'found')
        findings.push({ ...describe(lead, outcome), proof: { lead, example: outcome.example } });
    }
    return findings;
  }
}

function describe(lead: MaybeLead, found?: { readonly example: Example; readonly inPart: boolean }): Finding {
  const { route, name, service, scopes, until, condition, workspace, superAdmin } = lead.opening;
  const guarded = 'throughGuard' in lead ? lead.throughGuard : undefined;
  const { text } = guarded?.route ?? route;
  const time = (at: number): string => new Date(at).toJSON();
  const terms = [
    name ? `the permission ${name}` : superAdmin && !guarded ? 'everything, as a super admin' : text,
    found?.inPart && !superAdmin && 'in part',
    service && `on the service ${service}`,
    workspace && `in the workspace ${workspace}`,
    guarded?.binding &&
      `where ${guarded.binding.param} is ${guarded.binding.sql ? 'in the workspace ' : ''}${guarded.binding.value}`,
    scopes.length > 0 && `with the scopes ${scopes.join(' ')}`,
    condition && `when ${condition.text}`,
    found?.example.at && `from ${time(found.example.at)}`,
    Number.isFinite(until) && `until ${time(until)}`,
  ];
  return { what: terms.filter(Boolean).join(', '), route: name ? '/**' : text };
}
