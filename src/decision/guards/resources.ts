import type { Lookups, ResourceLookup } from '../lookups.ts';

type Answer = Awaited<ReturnType<Lookups['workspaceOf']>>;

/** One for each check that looks resources up, unless the policy keeps changing under the decision. */
const MAX_FETCHES = 16;

/** What the application's database has said during one decision. It outlives attempts, and so revisions. */
export class Resources {
  readonly #answers = new Map<string, Answer>();
  readonly #wanted = new Map<string, ResourceLookup>();
  #fetches = 0;

  /** Undefined until fetched. */
  lookUp(resource: ResourceLookup): Answer | undefined {
    const key = JSON.stringify([resource.type, resource.sql, resource.id]);
    const answer = this.#answers.get(key);
    if (answer !== undefined) return answer;
    if (this.#fetches === MAX_FETCHES)
      return {
        reason: 'dependency_unavailable',
        detail: `the decision needs more than ${MAX_FETCHES} rounds of lookups`,
      };
    this.#wanted.set(key, resource);
    return undefined;
  }

  get wanting(): boolean {
    return this.#wanted.size > 0;
  }

  async fetch(lookups: Lookups): Promise<void> {
    const wanted = [...this.#wanted];
    this.#wanted.clear();
    this.#fetches++;
    await Promise.all(
      wanted.map(async ([key, resource]) => this.#answers.set(key, await lookups.workspaceOf(resource))),
    );
  }
}
