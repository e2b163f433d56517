import type { Decision } from '../decision/decision.ts';
import type { Lookups } from '../decision/lookups.ts';
import { type Asker, ask, NO_LOOKUPS } from '../explain/question.ts';
import { splitParameter } from '../policy/parameter-name.ts';
import type { Policy } from '../policy/policy.ts';
import type { Request } from './find-request.ts';
import type { Binding } from './gates.ts';
import type { Subject } from './standing.ts';

/** A request by one caller, in full. */
export interface Example extends Request {
  /** Undefined for a request with no token. */
  readonly subject: Subject | undefined;
  readonly service: string | undefined;
  readonly permission: string | undefined;
  readonly scopes: readonly string[];
  /** Those that do not stand in the path. */
  readonly bindings: readonly Binding[];
  /** Undefined for the present. */
  readonly at: number | undefined;
  readonly meetsQuota: boolean;
}

function partsOf({ path, bindings }: Example) {
  const query = new URLSearchParams();
  const headers = new Map<string, string>();
  const json: Record<string, Record<string, unknown>> = {};
  for (const { param, value, sql } of bindings) {
    const [source = 'query', name] = splitParameter(param);
    const text = sql ? '1' : value;
    if (source === 'query') query.set(name, text);
    else if (source === 'header') headers.set(name, text);
    else if (source !== 'path') {
      const keys = [source, ...name.split('.')];
      const last = keys.pop() as string;
      const child = (parent: Record<string, unknown>, key: string): Record<string, unknown> => {
        if (!Object.hasOwn(parent, key) || typeof parent[key] !== 'object') {
          Object.defineProperty(parent, key, { value: Object.create(null), enumerable: true, writable: true });
        }
        return parent[key] as Record<string, unknown>;
      };
      keys.reduce(child, json)[last] = text;
    }
  }
  const segments = path.segments.map((segment) => `/${encodeURIComponent(segment)}`).join('');
  return {
    target: segments + (path.trailingSlash ? '/' : '') + (query.size > 0 ? `?${query}` : ''),
    headers,
    body: json.body && JSON.stringify(json.body),
    claims: json.token && JSON.stringify(json.token),
    workspace: bindings.find(({ sql }) => sql)?.value,
  };
}

/** What `doorward check` would answer. */
export function decideExample(policy: Policy, example: Example, now: number): Decision | Promise<Decision> {
  const { subject, method, service, permission, scopes, at } = example;
  const { target, headers, body, claims, workspace } = partsOf(example);
  const asker: Asker = subject
    ? { [subject.kind]: subject.id, groups: subject.external, roles: subject.roles, scopes, claims }
    : {};
  const lookups: Lookups = {
    ...NO_LOOKUPS,
    ...(workspace !== undefined && { workspaceOf: async () => ({ workspace }) }),
    usageOf: async (quotas) => quotas.map(() => ({ count: 0 })),
  };
  return ask(policy, asker, { method, path: target, headers, body, service, permission }, { lookups, now: at ?? now });
}

/** The arguments of `doorward check` that ask it. */
export function checkArguments(example: Example): string[] {
  const { subject, method, service, permission, scopes, at, meetsQuota } = example;
  const { target, headers, body, claims, workspace } = partsOf(example);
  const flags = [
    [subject?.kind, subject?.id],
    ['groups', subject?.external?.join()],
    ['roles', subject?.roles?.join()],
    ['scopes', subject && scopes.join()],
    ['claims', claims],
    ['service', service],
    ['permission', permission],
    ['body', body],
    ['now', at ? new Date(at).toISOString() : undefined],
    ['assume-workspace', workspace],
    ['assume-count', meetsQuota ? '0' : undefined],
  ];
  return [
    ...flags.filter(([, value]) => value).flatMap(([flag, value]) => [`--${flag}`, value as string]),
    ...[...headers].flatMap(([name, value]) => ['--header', `${name}:${value}`]),
    method,
    target,
  ];
}
