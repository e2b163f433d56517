import type { Condition } from '../conditions/condition.ts';
import { EVERYWHERE } from '../policy/index/groups.ts';
import type { Role } from '../policy/index/roles.ts';
import { parseJsonKeepingDigits } from '../policy/scalars.ts';
import { type NameTest, relevantNames } from './conditions.ts';
import { grouped, type Power, type Side } from './side.ts';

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

/** All that one policy says of a caller. */
export class Standing {
  readonly side: Side;
  readonly id: string;
  readonly disabled: boolean;
  readonly holdings: Holding[] = [];
  readonly groups: readonly string[];
  readonly memberships: readonly (readonly [workspace: string, rank: number])[];
  readonly plan: string | undefined;
  readonly planExpiresAt: number;
  readonly attributes: string;
  #onlyEverywhere = true;
  #byWorkspace: Map<string, Holding[]> | undefined;

  constructor(side: Side, { kind, id, external, roles: carried = [] }: Subject, now: number) {
    const { users, clients, roles, groups, timedRoles, workspaces, plans, attributes } = side.policy;
    const [user, client] = [users.get(id), clients.get(id)];
    const entry = kind === 'user' ? user : client;
    const member = (kind === 'user' ? client : user) ? undefined : id;
    this.side = side;
    this.id = id;
    this.disabled = Boolean(user?.disabled || client?.disabled);
    const hold = (role: Role | undefined, workspace: string, until: number | null): void => {
      const counts = role?.row && !this.disabled && (until === null || until > now);
      if (!counts || (workspace !== EVERYWHERE && !workspaces.has(workspace))) return;
      this.#onlyEverywhere &&= workspace === EVERYWHERE;
      const reach =
        workspace === EVERYWHERE && until === null ? '' : ` ${workspace && side.markOfWorkspace(workspace)} ${until}`;
      this.holdings.push({ power: side.powerOf(role), workspace, until: until ?? Number.POSITIVE_INFINITY, reach });
    };

    const joined = groups.of(member, external);
    for (const role of entry?.roles ?? []) hold(role, EVERYWHERE, null);
    if (kind === 'user') for (const role of roles.defaults) hold(role, EVERYWHERE, null);
    for (const name of carried) hold(roles.get(name), EVERYWHERE, null);
    for (const [role, until] of entry ? timedRoles.of(kind, id) : []) hold(role, EVERYWHERE, until);
    for (const group of joined)
      for (const [workspace, , [role, until]] of group.roles.entries()) hold(role, workspace, until);
    for (const [workspace, role, until] of side.workspaceRoles.get(member ?? '') ?? [])
      hold(roles.get(role), workspace, until);

    this.groups = joined.map(({ name }) => name).sort();
    this.memberships = (side.memberships.get(member ?? '') ?? [])
      .filter(([workspace]) => workspaces.has(workspace))
      .map(([workspace, level]) => [workspace, workspaces.rankOf(level) ?? -1]);
    this.plan = (kind === 'user' ? user?.plan : undefined) ?? plans.defaultPlan;
    this.planExpiresAt = (kind === 'user' ? user?.planExpiresAt : undefined) ?? Number.POSITIVE_INFINITY;
    this.attributes = attributes.of(kind, id) ?? '{}';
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
