import { suggest } from './file/suggest.ts';
import type { Policy } from './policy.ts';

/** The services that the policy names, and among them those that only guards name, and `services` does not list. */
export function namedServices({ services, permissions, guards }: Policy): {
  named: Set<string>;
  guardsOnly: Set<string>;
} {
  const named = new Set(services.names());
  for (const [, service] of permissions.stores.public_routes.rows()) if (service) named.add(service);
  for (const [, service] of permissions.stores.permissions.rows()) if (service) named.add(service);
  const guardsOnly = new Set<string>();
  for (const { row } of guards.all()) if (row[2] && !named.has(row[2])) guardsOnly.add(row[2]);
  return { named: new Set([...named, ...guardsOnly]), guardsOnly };
}

/** A question that names the service that was likely meant, if this one is not among the `named`. */
export function misspeltService(service: string, named: ReadonlySet<string>): string | undefined {
  return named.has(service) ? undefined : suggest(service, named);
}
