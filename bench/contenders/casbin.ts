import { newEnforcer, newModelFromString } from 'casbin';
import type { Workload, WorkRequest } from '../workload.ts';

// The cheap tests come first, as casbin's own advice on performance has it.
const MODEL = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.act == p.act && fits(r.obj, p.obj) && g(r.sub, p.sub)
`;

/** One rule a route, with permissions, roles and users as groups. Patterns are compiled once, which its own are not. */
export async function casbinDecider({ routes, roles, users }: Workload): Promise<(request: WorkRequest) => boolean> {
  const enforcer = await newEnforcer(newModelFromString(MODEL));
  const compile = (pattern: string): RegExp =>
    new RegExp(`^${pattern.replace(/\{\w+\}/g, '[^/]+').replaceAll('/**', '(?:/.*)?')}$`);
  const compiled = new Map(routes.map(({ pattern }) => [pattern, compile(pattern)]));
  await enforcer.addFunction('fits', (path: string, pattern: string) => compiled.get(pattern)?.test(path) === true);

  // Straight into the model: the enforcer's own methods look for duplicates by a scan.
  const { model } = enforcer.getModel();
  const rules = model.get('p')?.get('p')?.policy ?? [];
  const groups = model.get('g')?.get('g')?.policy ?? [];
  for (const { method, pattern, permission } of routes) rules.push([`permission${permission}`, pattern, method]);
  for (const [role, { permissions, inherits }] of roles.entries()) {
    for (const permission of permissions) groups.push([`role${role}`, `permission${permission}`]);
    if (inherits !== undefined) groups.push([`role${role}`, `role${inherits}`]);
  }
  for (const [id, given] of users()) for (const role of given) groups.push([id, `role${role}`]);
  await enforcer.buildRoleLinks();
  return ({ subject, path, method }) => enforcer.enforceSync(subject, path, method);
}
