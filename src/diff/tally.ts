import { remembered } from '../policy/collections.ts';
import { checkArguments } from './example.ts';
import type { Finding } from './findings.ts';
import type { Move, Seeker } from './seeker.ts';
import { numbering } from './side.ts';

/** Callers who are affected alike. It is plain data, fit for JSON. */
export interface Group {
  readonly count: number;
  /** The first of them. */
  readonly callers: string[];
  readonly requestCount: number;
  /** The first of them. `example` has the arguments of `doorward check`. */
  readonly requests: {
    readonly what: string;
    readonly route: string;
    readonly example?: string[];
    readonly cause?: string;
  }[];
}

export interface Changes {
  /** A kind of caller, such as any unlisted user, counts as one. */
  readonly callers: number;
  /** Whether users whom the policy does not list are affected, or callers with no token. */
  readonly everyone: boolean;
  readonly groupCount: number;
  /** The largest. */
  readonly groups: Group[];
}

/** A group while it is counted. */
export interface Gathering {
  count: number;
  readonly callers: string[];
  isEveryone: boolean;
  readonly lists: readonly (readonly Finding[])[];
  /** That of its first caller. */
  readonly move: Move | undefined;
}

const textOf = ({ what, cause }: Finding): string => `${what}\n${cause}`;

/** Gathers the findings of one kind. Lists are cut at `limit`. */
export class Tally {
  readonly #limit: number;
  readonly #counts: (finding: Finding) => boolean;
  readonly #number = numbering();
  readonly #numbers = new WeakMap<Finding, number>();
  /** For each list, the numbers of its findings of this kind, and a number for those. */
  readonly #lists = new WeakMap<readonly Finding[], { numbers: number[]; id: number }>();
  readonly #byLists = new Map<string, Gathering>();
  readonly #byFindings = new Map<string, Gathering>();

  constructor(limit: number, settled: boolean) {
    this.#limit = limit;
    this.#counts = ({ cause }) => (cause === undefined) === settled;
  }

  /** The group of the callers with these findings. Undefined if none is of this kind. */
  groupFor(lists: readonly (readonly Finding[])[], move?: Move): Gathering | undefined {
    if (lists.length === 0) return undefined;
    const numbered = lists.map((list) => this.#numbered(list)).filter(({ numbers }) => numbers.length > 0);
    if (numbered.length === 0) return undefined;
    return remembered(this.#byLists, numbered.map(({ id }) => id).join(), () => {
      const key = Int32Array.from(new Set(numbered.flatMap(({ numbers }) => numbers)))
        .sort()
        .join();
      return remembered(this.#byFindings, key, () => ({ count: 0, callers: [], isEveryone: false, lists, move }));
    });
  }

  add(group: Gathering | undefined, caller: string, isEveryone = false): void {
    if (group === undefined) return;
    if (++group.count <= this.#limit) group.callers.push(caller);
    group.isEveryone ||= isEveryone;
  }

  /** `seeker` looks for each group's examples among its own callers. */
  async changes(seeker: Seeker): Promise<Changes> {
    const all = [...this.#byFindings.values()];
    all.sort((a, b) => Number(b.isEveryone) - Number(a.isEveryone) || b.count - a.count);
    const groups: Group[] = [];
    for (const group of all.slice(0, this.#limit)) groups.push(await this.#describe(group, seeker));
    return {
      callers: all.reduce((sum, { count }) => sum + count, 0),
      everyone: all.some(({ isEveryone }) => isEveryone),
      groupCount: all.length,
      groups,
    };
  }

  #numbered(list: readonly Finding[]): { numbers: number[]; id: number } {
    return remembered(this.#lists, list, () => {
      const numbers = list
        .filter(this.#counts)
        .map((finding) => remembered(this.#numbers, finding, () => this.#number(textOf(finding))));
      return { numbers, id: this.#number(numbers.join()) };
    });
  }

  async #describe({ count, callers, lists, move }: Gathering, seeker: Seeker): Promise<Group> {
    const findings = lists.flat().filter(this.#counts);
    const distinct = [...new Map(findings.map((finding) => [textOf(finding), finding]))];
    const requests: Group['requests'] = [];
    for (const [, { proof, ...rest }] of distinct.sort(([a], [b]) => (a < b ? -1 : 1)).slice(0, this.#limit)) {
      const isBorrowed = proof && move && proof.example.subject !== move.caller?.subject;
      const own = isBorrowed ? await seeker.seek(move, proof.lead) : undefined;
      const example = own?.kind === 'found' ? own.example : proof?.example;
      requests.push({ ...rest, ...(example && { example: checkArguments(example) }) });
    }
    return { count, callers, requestCount: distinct.length, requests };
  }
}
