import type { Condition } from '../conditions/condition.ts';
import { grouped } from '../policy/collections.ts';
import { EVERYWHERE, type Group } from '../policy/index/groups.ts';
import type { Role } from '../policy/index/roles.ts';
import type { User } from '../policy/index/users.ts';
import { parseJsonKeepingDigits } from '../policy/scalars.ts';
import { type NameTest, relevantNames } from './conditions.ts';
import type { Power, Side } from './side.ts';

/** A caller whom one of the policies can tell from others. */
export interface Subject {
  readonly label: string;
  readonly kind: 'user' | 'client';
  readonly id: string;
  /** What the token's groups claim holds. */
  readonly external?: readonly string[];
  /** The roles that the token carries. */
  readonly roles?: readonly string[];
}

export interface Holding {
  readonly power: Power;
  readonly workspace: string;
  readonly until: number;
  /** Where and until when, in terms that both sides share. Empty for everywhere and for good. */
  readonly reach: string;
}

type Memberships = readonly (readonly [workspace: string, rank: number])[];

/** All that one policy says of a caller. */
export class Standing {
  readonly side: Side;
  readonly id: string;
  readonly disabled: boolean;
  readonly holdings: Holding[] = [];
  readonly plan: string | undefined;
  readonly planExpiresAt: number;
  readonly #kind: Subject['kind'];
  /** The id under which groups and workspaces know the caller. */
  readonly #member: string | undefined;
  readonly #joined: readonly Group[];
  readonly #now: number;
  #onlyEverywhere = true;
  #byWorkspace: Map<string, Holding[]> | undefined;
  #memberships: Memberships | undefined;

  // One is made for every user on each side, so what only guards and conditions read is left until they do.
  constructor(side: Side, { kind, id, external, roles: carried }: Subject, user: User | undefined, now: number) {
    const { clients, roles, groups, timedRoles, plans } = side.policy;
    const client = clients.get(id);
    const entry = kind === 'user' ? user : client;
    this.side = side;
    this.id = id;
    this.disabled = Boolean(user?.disabled || client?.disabled);
    this.plan = (kind === 'user' ? user?.plan : undefined) ?? plans.defaultPlan;
    this.planExpiresAt = (kind === 'user' ? user?.planExpiresAt : undefined) ?? Number.POSITIVE_INFINITY;
    this.#kind = kind;
    this.#member = (kind === 'user' ? client : user) ? undefined : id;
    this.#joined = groups.of(this.#member, external);
    this.#now = now;

    if (entry) for (const role of entry.roles) this.#hold(role, EVERYWHERE, null);
    if (kind === 'user') for (const role of roles.defaults) this.#hold(role, EVERYWHERE, null);
    if (carried) for (const name of carried) this.#hold(roles.get(name), EVERYWHERE, null);
    if (entry) for (const [role, until] of timedRoles.of(kind, id)) this.#hold(role, EVERYWHERE, until);
    for (const group of this.#joined)
      for (const [workspace, , [role, until]] of group.roles.entries()) this.#hold(role, workspace, until);
    for (const [workspace, role, until] of side.workspaceRoles.get(this.#member ?? '') ?? [])
      this.#hold(roles.get(role), workspace, until);
  }

  #hold(role: Role | undefined, workspace: string, until: number | null): void {
    const { side } = this;
    const counts = role?.row && !this.disabled && (until === null || until > this.#now);
    if (!counts || (workspace !== EVERYWHERE && !side.policy.workspaces.has(workspace))) return;
    this.#onlyEverywhere &&= workspace === EVERYWHERE;
    const reach =
      workspace === EVERYWHERE && until === null ? '' : ` ${workspace && side.markOfWorkspace(workspace)} ${until}`;
    this.holdings.push({ power: side.powerOf(role), workspace, until: until ?? Number.POSITIVE_INFINITY, reach });
  }

  get groups(): string[] {
    return this.#joined.map(({ name }) => name).sort();
  }

  get memberships(): Memberships {
    const { workspaces } = this.side.policy;
    this.#memberships ??= (this.side.memberships.get(this.#member ?? '') ?? [])
      .filter(([workspace]) => workspaces.has(workspace))
      .map(([workspace, level]) => [workspace, workspaces.rankOf(level) ?? -1]);
    return this.#memberships;
  }

  get attributes(): string {
    return this.side.policy.attributes.of(this.#kind, this.id) ?? '{}';
  }

  /** Whether it is plain at once that both hold the same. The same roles in another order are not. */
  holdsAs({ holdings }: Standing): boolean {
    const isSame = ({ power, reach }: Holding, i: number): boolean =>
      power.mark === holdings[i]?.power.mark && reach === holdings[i].reach;
    return holdings.length === this.holdings.length && this.holdings.every(isSame);
  }

  /** Equal for callers who hold the same, on either side. */
  key(): string {
    return this.holdings
      .map(({ power, reach }) => power.mark + reach)
      .sort()
      .join();
  }

  /** What a guard or a condition can read. `counts` tells the roles and groups whose names some condition reads. */
  circumstances(counts: NameTest): string {
    const { side, plan, planExpiresAt, attributes } = this;
    const memberships = this.memberships.map(([workspace, rank]) => `${side.markOfWorkspace(workspace)}=${rank}`);
    const names = counts && JSON.stringify([this.#roles(counts), this.groups.filter(counts)]);
    return `${memberships.sort().join()}\n${plan}\n${planExpiresAt}\n${attributes}\n${names}`;
  }

  heldIn(workspace: string): readonly Holding[] {
    if (this.#onlyEverywhere) return workspace === EVERYWHERE ? this.holdings : [];
    this.#byWorkspace ??= grouped(
      this.holdings,
      (holding) => holding.workspace,
      (holding) => holding,
    );
    return this.#byWorkspace.get(workspace) ?? [];
  }

  /** The condition with all that it reads of the caller. If that is equal on both sides, so is its result. */
  terms(condition: Condition): string {
    const inputs = [...condition.reads].sort().map((read) => {
      const [variable, field, attribute] = read.split('.');
      if (variable !== 'caller') return undefined;
      if (field === 'roles') return this.#roles(relevantNames(condition, read));
      if (field === 'groups') return this.groups.filter(relevantNames(condition, read));
      if (field === 'plan') return this.plan;
      if (field === 'attributes') return this.#attribute(attribute);
      return field === undefined ? this.circumstances(() => true) : undefined;
    });
    return JSON.stringify([condition.text, inputs]);
  }

  #roles(isRelevant: (name: string) => boolean): string[] {
    const held = this.heldIn(EVERYWHERE).flatMap(({ power, until }) =>
      power.family.filter(isRelevant).map((name) => `${name} ${until}`),
    );
    return [...new Set(held)].sort();
  }

  #attribute(name: string | undefined): unknown {
    // One reading keeps the types, and the other the digits.
    const readings = [JSON.parse(this.attributes), parseJsonKeepingDigits(this.attributes)] as Record<
      string,
      unknown
    >[];
    return readings.map((all) => (name !== undefined && Object.hasOwn(all, name) ? all[name] : all));
  }
}
