import { parseJsonKeepingDigits } from '../../policy/scalars.ts';
import type { Item, Occurrence } from './occurrence.ts';

const member = (parent: unknown, key: string): unknown =>
  typeof parent === 'object' && parent !== null && !Array.isArray(parent) && Object.hasOwn(parent, key)
    ? (parent as Record<string, unknown>)[key]
    : undefined;

const itemOf = (value: unknown): Item =>
  value === null ? null : typeof value === 'object' ? undefined : String(value);

/** By its exact name first, then as a dotted path. The issuer wrote the claims, so no other spelling counts. */
export function findClaim(json: string, name: string): Occurrence[] {
  const claims = parseJsonKeepingDigits(json);
  const value = member(claims, name) ?? name.split('.').reduce(member, claims);
  if (value === undefined) return [];
  const list = Array.isArray(value);
  return [{ exact: true, list, items: list ? value.map(itemOf) : [itemOf(value)] }];
}
