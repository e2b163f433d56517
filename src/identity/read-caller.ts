import type { Token, TokenFailure } from '../decision/token.ts';
import { parseJsonKeepingDigits } from '../policy/scalars.ts';
import { invalid } from './check-claims.ts';
import { isObject, type JsonObject } from './json-object.ts';

export interface ClaimNames {
  readonly subject: string;
  readonly roles: readonly string[];
  readonly authorities: readonly string[];
}

export type Caller = Omit<Token, 'claims'>;

const NONE: readonly string[] = Object.freeze([]);

// Commas part the entries, except those inside a route: "GET,POST /a" and "/a/{id:[0-9]{1,9}}".
const ENTRY = /(?:\s*\[?(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS),)*(?:\{[^{}]*\}|[^,])+/g;

/** Who the claims say is calling. `json` is the text that they were parsed from. */
export function readCaller(claims: JsonObject, json: string, names: ClaimNames): Caller | TokenFailure {
  let exact: JsonObject | undefined;
  const claim = (name: string): unknown => {
    const value = findClaim(claims, name);
    if (typeof value !== 'number' && !(Array.isArray(value) && value.some(Number.isFinite))) return value;
    exact ??= parseJsonKeepingDigits(json) as JsonObject;
    return findClaim(exact, name);
  };

  // An unreadable id must not pass for an absent one: that would make a user's token its client's own.
  const ids: (string | undefined)[] = [];
  for (const name of [names.subject, 'client_id', 'azp']) {
    const id = claim(name) ?? undefined;
    if (id !== undefined && (typeof id !== 'string' || id === '')) return invalid(`"${name}" is not an id`);
    ids.push(id);
  }
  const [subject, ...clientIds] = ids;

  const roles = names.roles.flatMap((name) => entriesOf(claim(name), name));
  const authorities: string[] = [];
  for (const entry of names.authorities.flatMap((name) => entriesOf(claim(name), name))) {
    if (entry.startsWith('ROLE_')) roles.push(entry.slice('ROLE_'.length));
    else authorities.push(entry);
  }
  return {
    subject,
    clientIds: distinct(clientIds),
    issuedAt: typeof claims.iat === 'number' ? claims.iat : undefined,
    roles: distinct(roles),
    authorities: distinct(authorities),
  };
}

function findClaim(claims: JsonObject, name: string): unknown {
  if (Object.hasOwn(claims, name)) return claims[name];
  let value: unknown = claims;
  for (const step of name.split('.')) value = isObject(value) && Object.hasOwn(value, step) ? value[step] : undefined;
  return value;
}

function entriesOf(value: unknown, name: string): string[] {
  if (typeof value === 'string') {
    // Only scopes are parted by spaces: the role "Not Admin" must not become "Admin".
    if (name === 'scope' || name === 'scp') return value.split(' ');
    return (value.match(ENTRY) ?? []).map((entry) => entry.trim());
  }
  if (!Array.isArray(value)) return [];
  // Jackson writes a Spring authority as {"authority": "ROLE_x"}.
  return value.map((entry) => (isObject(entry) ? entry.authority : entry)).filter((entry) => typeof entry === 'string');
}

/** `slice` drops the spare room of a grown array, which every cached token would otherwise keep. */
function distinct(entries: readonly (string | undefined)[]): readonly string[] {
  const kept = [...new Set(entries)].filter((entry): entry is string => Boolean(entry));
  return kept.length === 0 ? NONE : kept.slice();
}
