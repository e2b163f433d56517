import { ambiguousClaim, readClaim } from '../decision/claims.ts';
import { parseJsonKeepingDigits } from '../policy/scalars.ts';
import { isObject, type JsonObject } from './json-object.ts';

export const SCOPE_CLAIMS: readonly string[] = ['scope', 'scp'];

// Commas part the entries, except those inside a route: "GET,POST /a" and "/a/{id:[0-9]{1,9}}".
const ENTRY = /(?:\s*\[?(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS),)*(?:\{[^{}]*\}|[^,])+/g;
const DISTINGUISHED_NAME = /^(?:cn|ou|uid)=/i;

/** Reads claims, and keeps the first cause for which the token must be refused. */
export class ClaimReader {
  failure: string | undefined;
  readonly #claims: JsonObject;
  readonly #json: string;
  #exact: unknown;

  constructor(claims: JsonObject, json: string) {
    this.#claims = claims;
    this.#json = json;
  }

  id(claim: string): string | undefined {
    const id = this.#value(claim) ?? undefined;
    if (id === undefined || (typeof id === 'string' && id !== '')) return id;
    // An unreadable id must not pass for an absent one: that would make a user's token its client's own.
    this.failure ??= `"${claim}" is not an id`;
    return undefined;
  }

  names(claims: readonly string[]): string[] {
    return this.#namesIn(claims, true);
  }

  /** As `names`, but an object's keys do not count. */
  lists(claims: readonly string[]): string[] {
    return this.#namesIn(claims, false);
  }

  #namesIn(claims: readonly string[], keysCount: boolean): string[] {
    // A loop, since `flatMap` leaves compiled code for each element.
    const names: string[] = [];
    for (const claim of claims) {
      const value = this.#value(claim);
      if (keysCount || !isObject(value)) for (const name of namesIn(value, claim)) names.push(name);
    }
    return names;
  }

  /** With each number as its text, so that a long id keeps its digits. */
  #value(claim: string): unknown {
    const value = this.#find(this.#claims, claim);
    if (typeof value !== 'number' && !(Array.isArray(value) && value.some(Number.isFinite))) return value;
    this.#exact ??= parseJsonKeepingDigits(this.#json);
    return this.#find(this.#exact, claim);
  }

  #find(claims: unknown, claim: string): unknown {
    const reading = readClaim(claims, claim);
    if (reading.kind === 'ambiguous') this.failure ??= ambiguousClaim(claim);
    return reading.kind === 'found' ? reading.value : undefined;
  }
}

/** The names in a claim that is a list, text, or an object whose keys are the names. */
export function namesIn(value: unknown, claim: string): string[] {
  if (typeof value === 'string') {
    // Only scopes are parted by spaces (RFC 6749, section 3.3): the role "Not Admin" must not become "Admin".
    if (SCOPE_CLAIMS.includes(claim)) return value.split(' ');
    if (DISTINGUISHED_NAME.test(value)) return [value];
    return (value.match(ENTRY) ?? []).map((entry) => entry.trim());
  }
  // `{ "admin": false }` does not name an admin.
  if (isObject(value)) return Object.keys(value).filter((key) => isYes(value[key]));
  if (!Array.isArray(value)) return [];
  // Jackson writes a Spring authority as {"authority": "ROLE_x"}.
  return value.map((entry) => (isObject(entry) ? entry.authority : entry)).filter((entry) => typeof entry === 'string');
}

const isYes = (value: unknown): boolean => Boolean(value) && value !== 'false' && value !== '0';
