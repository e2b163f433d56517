import type { Decision } from '../decision/decision.ts';
import { REASONS } from '../decision/reasons.ts';
import { remembered } from '../policy/collections.ts';
import type { GuardMatch } from '../policy/index/guards.ts';
import { matchRoute } from '../routes/match.ts';
import { parseRoute, type Route } from '../routes/route.ts';
import { decideExample, type Example } from './example.ts';
import { findRequest, generously, nameOf, type Request, type Search, type Shape, strictly } from './find-request.ts';
import { type Binding, demandsOf, pathVariable } from './gates.ts';
import { type Cover, coverOf, EVERYTHING, type Opening, permissionsFor, shapesOf } from './opening.ts';
import type { Reliance, Side } from './side.ts';
import type { Standing, Subject } from './standing.ts';

/** One direction of the comparison, for one caller: what does `to` allow that `from` does not? */
export interface Move {
  readonly from: Side;
  readonly to: Side;
  /** Undefined for a request with no token. */
  readonly caller: { readonly subject: Subject; readonly from: Standing; readonly to: Standing } | undefined;
}

/** Where to look. */
export interface Lead {
  readonly opening: Opening;
  readonly inside: readonly Shape[];
  readonly outside: readonly Shape[];
  /** The difference lies in what a guard asks, so it does not matter that `from` grants the request too. */
  readonly throughGuard?: { readonly binding: Binding | undefined; readonly route: Route | undefined };
}

export type Outcome =
  | { readonly kind: 'none' }
  | { readonly kind: 'found'; readonly example: Example; readonly inPart: boolean }
  | { readonly kind: 'doubt'; readonly cause: string };

const NONE: Outcome = { kind: 'none' };
export const OUT_OF_BUDGET = 'the comparison ran out of its budget';
const TOO_HARD: Outcome = { kind: 'doubt', cause: 'the patterns are too intricate to compare' };

const ANOTHER_SERVICE = 'another';
const MAX_EXCLUSIONS = 200;
const MAX_DEPTH = 6;
/** Roughly in microseconds. */
const COST = { round: 5, search: 100, decision: 30 };

/**
 * Looks for a request that one side allows and the other does not. It takes any request of the lead. If the other side
 * allows that one by some route, all of that route is set aside, and it takes another, until none is left.
 */
export class Seeker {
  readonly now: number;
  readonly #searches = new Map<string, Search>();
  /** Of the search under way. They run one at a time. */
  #reliance: Reliance | undefined;
  budget: number;

  constructor(now: number, budget: number) {
    this.now = now;
    this.budget = budget;
  }

  find(inside: readonly Shape[], outside: readonly Shape[], fresh = 'x'): Search {
    return remembered(this.#searches, [fresh, ...inside.map(nameOf), '', ...outside.map(nameOf)].join('\0'), () => {
      this.budget -= COST.search * (1 + outside.length);
      return findRequest(inside, outside, fresh);
    });
  }

  /** A request with no service meets every service's guards, so a grant for all services is tried on each as well. */
  async seek(move: Move, lead: Lead, reliance?: Reliance): Promise<Outcome> {
    this.#reliance = reliance;
    const { services } = move.to.policy;
    let outcome = await this.#seek(move, lead, 0);
    if (outcome.kind === 'found' || lead.opening.service !== undefined) return outcome;
    const others = services.mayHave(ANOTHER_SERVICE) ? [ANOTHER_SERVICE] : [...services.names()];
    for (const service of move.to.guardsByService ? others : []) {
      const there = await this.#seek(move, { ...lead, opening: { ...lead.opening, service } }, 0);
      if (there.kind === 'found') return there;
      if (there.kind === 'doubt') outcome = there;
    }
    return outcome;
  }

  async #seek(move: Move, lead: Lead, depth: number): Promise<Outcome> {
    const outside = [...lead.outside];
    let doubt = NONE;
    for (;;) {
      this.budget -= COST.round;
      if (this.budget < 0) return { kind: 'doubt', cause: OUT_OF_BUDGET };
      const request =
        outside.length > MAX_EXCLUSIONS || depth > MAX_DEPTH ? undefined : this.find(lead.inside, outside);
      if (request?.kind !== 'found') return request?.kind === 'none' ? doubt : TOO_HARD;
      this.#relyOn(move, lead.opening, request);
      const cover = this.#cover(move, lead, request);
      if (cover.kind === 'covered') {
        outside.push(cover.shape);
        continue;
      }
      const here = { ...lead, outside: [...outside] };
      const tried = await this.#confirm(move, here, request, cover);
      if ('example' in tried) return { kind: 'found', example: tried.example, inPart: depth > 0 || outside.length > 0 };
      if (tried.blocker === undefined) return { kind: 'doubt', cause: 'it depends on a condition, a scope or a count' };
      const behind = await this.#behind(move, here, tried.blocker, depth);
      if (behind.kind === 'found') return behind;
      if (behind.kind === 'doubt') doubt = behind;
      outside.push(generously(tried.blocker.guard.route ?? EVERYTHING));
    }
  }

  /** Notes all that either side could read of a caller who makes this request. */
  #relyOn({ from, to }: Move, opening: Opening, request: Request): void {
    if (this.#reliance === undefined) return;
    for (const side of [from, to]) {
      for (const permission of permissionsFor(side, opening, request)) side.relyOn(permission, this.#reliance);
      const guards = side.policy.guards.matching(request.method, request.path, opening.service);
      this.#reliance.onCircumstances ||= guards.length > 0;
    }
  }

  #cover({ from, caller }: Move, { opening, throughGuard }: Lead, request: Request): Cover {
    const { permissions } = from.policy;
    if (!opening.name && permissions.isPublic(request.method, request.path, opening.service)) {
      for (const [text, service] of permissions.stores.public_routes.rows()) {
        const route = parseRoute(text);
        const counts = service === '' || service === opening.service;
        if (counts && matchRoute(route, request.method, request.path, 'strict'))
          return { kind: 'covered', shape: strictly(route) };
      }
    }
    if (caller === undefined || throughGuard)
      return { kind: 'open', close: throughGuard !== undefined, after: undefined };
    return coverOf(caller.from, opening, opening.condition && caller.to.terms(opening.condition), request);
  }

  /** Asks both sides about the request, with what the guards want filled in. */
  async #confirm(
    move: Move,
    lead: Lead,
    request: Request,
    { close, after }: Cover & { kind: 'open' },
  ): Promise<{ example: Example } | { blocker: GuardMatch | undefined }> {
    const { opening } = lead;
    const { caller, to, from } = move;
    const guardsOn = (service: string | undefined, { method, path }: Request): readonly GuardMatch[] =>
      caller ? to.policy.guards.matching(method, path, service) : [];
    const exampleOf = (service: string | undefined, asked: Request): Example => {
      const guards = guardsOn(service, asked).map(({ guard }) => guard);
      const wanted = guards.flatMap((guard) =>
        (caller ? demandsOf(guard, caller.to, this.now).gates : [])
          .flatMap(([first]) => first ?? [])
          .map((binding) => ({ binding, route: guard.route })),
      );
      const own = [lead.throughGuard, opening].flatMap((source) =>
        source?.binding ? [{ binding: source.binding, route: source.route }] : [],
      );
      const bindings = [...wanted, ...own].filter(
        ({ binding, route }) => binding.sql || !pathVariable(binding.param, route),
      );
      const checks = guards.flatMap(({ checks: common, plans }) => [
        ...common,
        ...(plans?.get(caller?.to.plan ?? '') ?? []),
      ]);
      return {
        method: asked.method,
        path: asked.path,
        subject: caller?.subject,
        service,
        permission: opening.name,
        scopes: opening.scopes,
        at: after,
        bindings: bindings.map(({ binding }) => binding).sort((a, b) => Number(!a.sql) - Number(!b.sql)),
        meetsQuota: checks.some(({ type }) => type === 'quota'),
      };
    };

    const { service, condition, binding, name, superAdmin } = opening;
    // With nothing but routes in play the answer is certain, and a change may touch a million callers.
    if (!close && !condition && !binding && !name && !superAdmin && guardsOn(service, request).length === 0) {
      return { example: exampleOf(service, request) };
    }
    const first = exampleOf(service, request);
    // A condition often wants the caller's own id.
    const own = this.find(lead.inside, lead.outside, caller?.subject.id.replace(/[/\\%;]/g, '') || 'x');
    if (own.kind === 'found') this.#relyOn(move, opening, own);
    const refusals: Decision[] = [];
    for (const example of own.kind === 'found' ? [first, exampleOf(service, own)] : [first]) {
      this.budget -= 2 * COST.decision;
      const [is, was] = [
        await decideExample(to.policy, example, this.now),
        await decideExample(from.policy, example, this.now),
      ];
      if (is.allowed && !was.allowed && REASONS[was.reason].status < 500) return { example };
      refusals.push(is);
    }
    const blocking = refusals[0]?.guard;
    return { blocker: guardsOn(service, request).find(({ guard }) => guard.name === blocking) };
  }

  /** Looks among the requests of a guard that has refused one: those that it spares, and those with values that pass. */
  async #behind(move: Move, lead: Lead, { guard, variables }: GuardMatch, depth: number): Promise<Outcome> {
    const unknown: Outcome = { kind: 'doubt', cause: `it depends on the guard ${guard.name}` };
    if (move.caller === undefined) return unknown;
    const { shut, gates } = demandsOf(guard, move.caller.to, this.now);
    const inPath = ({ param, sql }: Binding): string | undefined =>
      sql ? undefined : pathVariable(param, guard.route);
    const own = lead.throughGuard?.binding ?? lead.opening.binding;
    const given = (binding: Binding): string | undefined => {
      const variable = inPath(binding);
      if (variable !== undefined) return variables.find(([name]) => name === variable)?.[1];
      return own?.param === binding.param && own.sql === binding.sql ? own.value : binding.value;
    };
    const failed = shut ? [] : gates.find((gate) => !gate.some((binding) => given(binding) === binding.value));
    let outcome: Outcome = failed ? NONE : unknown;
    const passing = (failed ?? [])
      .filter(inPath)
      .map((binding) => shapesOf(generously(guard.route ?? EVERYTHING), binding));
    for (const shapes of [guard.except.map(strictly), ...passing]) {
      if (shapes === undefined) outcome = TOO_HARD;
      for (const shape of shapes ?? []) {
        const found = await this.#seek(move, { ...lead, inside: [...lead.inside, shape] }, depth + 1);
        if (found.kind === 'found') return found;
        if (found.kind === 'doubt') outcome = found;
      }
    }
    return outcome;
  }
}
