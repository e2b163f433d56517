import { governsDoorward } from '../../decision/grant.ts';
import type { Permission, PolicyDocument } from '../../policy/document.ts';
import { quote } from '../../policy/file/problem.ts';
import { GET_COVERS_HEAD } from '../path-routes.ts';
import { readName } from '../rbac/read-id.ts';
import type { Place, Report } from '../report.ts';
import type { ImportOptions } from '../source.ts';
import type { Model } from './model.ts';
import { EVERYWHERE, RoleGraph } from './role-graph.ts';
import { toPermission } from './to-permission.ts';

export interface CasbinOptions extends ImportOptions {
  /** The parameter in which a request names its domain. */
  readonly domainFrom?: string | undefined;
}

const DEFAULT_DOMAIN = 'header.x-domain';
const SUPER_ROLE = 'casbin:super-user';

/** Takes the lines of a policy one by one. `add` throws what is wrong with its line. */
export class PolicyReader {
  readonly #model: Model;
  readonly #options: CasbinOptions;
  readonly #report: Report;
  readonly #graph: RoleGraph;
  readonly #workspace: string | undefined;
  readonly #permissions = new Map<string, Permission>();

  constructor(model: Model, options: CasbinOptions, report: Report) {
    this.#model = model;
    this.#options = options;
    this.#report = report;
    this.#graph = new RoleGraph(report);
    const hasDomains = model.domain !== undefined || (model.subject.by === 'g' && model.linkSize === 3);
    this.#workspace = hasDomains ? (options.domainFrom ?? DEFAULT_DOMAIN) : undefined;
  }

  add([type, ...values]: readonly string[], place: Place): void {
    if (type === undefined) return;
    const size = type === 'p' ? this.#model.fields.length : type === 'g' ? this.#model.linkSize : 0;
    if (size === 0) throw new Error(`the model defines no ${quote(type)}; a line starts with "p," or "g,"`);
    if (values.length !== size) throw new Error(`this line has ${values.length} values, but the model has ${size}`);
    for (const value of values) readName(value, 'value');
    if (type === 'p') this.#addRule(values, place);
    else if (this.#model.subject.by !== 'g')
      this.#report.warnOnce('the matcher does not use g, so links do nothing', place);
    else {
      const [name = '', parent = '', domain = EVERYWHERE] = values;
      if (/\*/.test(name + parent + domain))
        throw new Error('"*" in a link needs a matching function that is set in code; write each link out');
      this.#graph.link(name, domain, parent, place);
    }
  }

  finish(): PolicyDocument {
    const { roles, domains, held } = this.#graph;
    const users = this.#graph.users();
    if (roles.has(SUPER_ROLE)) this.#report.error(`the role name ${quote(SUPER_ROLE)} is taken; rename it`);
    for (const name of new Set(this.#model.superUsers)) {
      roles.set(SUPER_ROLE, { permissions: [], inherits: [], superAdmin: true });
      users.set(name, { roles: [...(users.get(name)?.roles ?? []), SUPER_ROLE] });
      this.#report.warn(`${quote(name)} is a super admin, who may also manage Doorward itself`);
    }
    if (users.size === 0 && this.#report.errors.length === 0) this.#report.error('the policy has no rules');
    const [role] = held;
    if (role !== undefined) {
      const fix = 'remove from "users" the names that no token may carry';
      this.#report.warn(
        `as in Casbin, a caller whose subject is a role's name, such as ${quote(role)}, holds it; ${fix}`,
      );
    }
    if (this.#workspace && this.#options.domainFrom === undefined) {
      const fix = 'the backend must act on that same domain. --domain-from names another place, such as path.tenant';
      this.#report.warn(`assumed that a request names its domain in ${DEFAULT_DOMAIN}; ${fix}`);
    }
    const named = [...this.#permissions].find(([, { routes }]) => routes.length === 0);
    if (named) this.#report.note(`permissions such as ${quote(named[0])} have no route, and are asked for by name`);
    const workspaces = new Map(Array.from(domains, (domain) => [domain, { members: new Map<string, string>() }]));
    return { permissions: this.#permissions, roles, users, ...(domains.size > 0 && { workspaces }) };
  }

  #addRule(values: readonly string[], place: Place): void {
    const { fields, subject, object, action, domain, denies } = this.#model;
    const value = (field = ''): string => values[fields.indexOf(field)] ?? '';
    const effect = value('eft') || 'allow';
    if (effect === 'deny' && denies)
      throw new Error('a rule that denies cannot be carried over exactly; remove it, and write a guard in its place');
    if (effect !== 'allow') {
      this.#report.warn(`the effect ${quote(effect)} does nothing in this model, so the rule is left out`, place);
      return;
    }
    let scope = value(domain?.field);
    if (scope === '*' && (domain?.star || domain?.by === 'keyMatch')) scope = EVERYWHERE;
    if (scope.includes('*')) throw new Error(`the domain ${quote(scope)} cannot be carried over; name each domain`);

    const permission = toPermission(value(object.field), value(action?.field), this.#model, this.#options.prefix);
    const { routes } = permission;
    // A "*" would make the name a pattern, which grants other names.
    const name = routes.length > 0 ? permission.name.replaceAll('*', '...') : permission.name;
    const earlier = this.#permissions.get(name);
    if (governsDoorward(name) || (earlier && earlier.routes.join() !== routes.join()))
      throw new Error(`the permission name ${quote(name)} is taken; rename the object`);
    if (permission.gainsHead) this.#report.warnOnce(GET_COVERS_HEAD, place);
    if (/\d$/.test(object.by) && value(object.field).includes('.'))
      this.#report.warnOnce(`to ${object.by} a dot is any character; here it is only a dot`, place);
    this.#permissions.set(name, { routes, ...(this.#workspace && { workspace: this.#workspace }) });
    this.#graph.allow(value(subject.field), scope, name);
  }
}
