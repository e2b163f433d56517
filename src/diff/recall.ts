import { remembered } from '../policy/collections.ts';
import type { Move } from './seeker.ts';
import { type Power, Reliance } from './side.ts';
import type { Standing } from './standing.ts';

interface Question<Answer> {
  /** Of all its searches so far. It only grows, so an earlier key stays right for every caller who still has it. */
  readonly reliance: Reliance;
  readonly answers: Map<string, Answer>;
  /** The part of each role that the searches rely on. */
  readonly parts: Map<Power, string>;
}

const newQuestion = <Answer>(): Question<Answer> => ({
  reliance: new Reliance(),
  answers: new Map(),
  parts: new Map(),
});

/** Each question would go through them all, which for a user in 10,000 workspaces costs more than it saves. */
const MAX_HOLDINGS = 50;

export const holdsTooMuch = (from: Standing, to: Standing): boolean =>
  from.holdings.length + to.holdings.length > MAX_HOLDINGS;

/**
 * Gives a caller the answer that was found for another, if the two agree in all that the search read. Most callers have
 * a mix of roles of their own, and nearly all of those roles have nothing to do with a change.
 */
export class Recall<Answer> {
  readonly #questions = new Map<string, Question<Answer>>();
  readonly #circumstancesOf: (standing: Standing) => string;

  constructor(circumstancesOf: (standing: Standing) => string) {
    this.#circumstancesOf = circumstancesOf;
  }

  /**
   * `name` and `about` must tell all else that the answer depends on. Searches of one name pool what they rely on.
   * `outer` learns that too.
   */
  answer(
    [name, about = '']: readonly [name: string, about?: string],
    caller: NonNullable<Move['caller']>,
    search: (reliance: Reliance) => Promise<Answer>,
    outer?: Reliance,
  ): Answer | Promise<Answer> {
    if (holdsTooMuch(caller.from, caller.to)) return search(new Reliance());
    const question = remembered(this.#questions, name, newQuestion<Answer>);
    const { reliance, answers, parts } = question;
    const key = (): string => `${about}\0${this.#keyOf(caller.from, question)}\0${this.#keyOf(caller.to, question)}`;
    const known = answers.get(key());
    if (known !== undefined) {
      outer?.add(reliance);
      return known;
    }
    const { size } = reliance.permissions;
    return search(reliance).then((answer) => {
      if (reliance.permissions.size > size) parts.clear();
      answers.set(key(), answer);
      outer?.add(reliance);
      return answer;
    });
  }

  #keyOf(standing: Standing, { reliance, parts }: Question<Answer>): string {
    let held: string[] | undefined;
    for (const { power, reach } of standing.holdings) {
      let part = parts.get(power);
      if (part === undefined) {
        part = partOf(power, standing, reliance);
        parts.set(power, part);
      }
      if (part === '') continue;
      held ??= [];
      held.push(part + reach);
    }
    const roles = held === undefined ? '' : held.length === 1 ? (held[0] as string) : held.sort().join('\n');
    return reliance.onCircumstances ? `${roles}\0${this.#circumstancesOf(standing)}` : roles;
  }
}

function partOf({ superAdmin, entries }: Power, { side }: Standing, { permissions }: Reliance): string {
  const keys = superAdmin ? ['super admin'] : [];
  for (const { key, mark } of entries.values()) if (permissions.has(mark)) keys.push(key);
  return keys.length === 0 ? '' : String(side.number(keys.sort().join()));
}
