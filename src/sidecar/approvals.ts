import { roleNames } from '../decision/caller.ts';
import { type ForwardedClaim, forwardedValues } from '../decision/credentials/forwarded-claims.ts';
import { spellingsOf } from '../decision/credentials/places/query.ts';
import type { CredentialSettings } from '../decision/credentials/settings.ts';
import type { Decision } from '../decision/decision.ts';
import type { AccessRequest } from '../decision/request.ts';
import type { Header } from './cors.ts';

/** What changes in a request on its way to the backend, whichever door let it in. */
export interface Approval {
  /** Every header that the backend may trust, in visible ASCII. With an empty value, the client's copy must go. */
  readonly headers: readonly Header[];
  /** Headers that hold a secret. */
  readonly removeHeaders: readonly string[];
  /** Query parameters that hold a secret, as this request spells them. */
  readonly removeQuery: readonly string[];
}

const NONE: readonly never[] = [];

/** Proxies pass values on unchecked. This leaves only visible ASCII, and keeps commas for separating a list. */
const headerText = (text: string): string =>
  /^[!-$&-+\--~]*$/.test(text) ? text : text.replace(/[^!-$&-+\--~]+/gu, (run) => percentEncoded(run));

const percentEncoded = (text: string): string => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');

export class Approvals {
  readonly #claims: readonly ForwardedClaim[];
  readonly #removeHeaders: readonly string[];
  readonly #parameters: readonly string[];

  constructor({ forwardClaim = NONE, apiKeyHeader, tokenFrom = NONE }: CredentialSettings) {
    this.#claims = forwardClaim;
    this.#removeHeaders = apiKeyHeader === undefined ? NONE : [apiKeyHeader];
    this.#parameters = tokenFrom.flatMap(({ parameter }) => parameter ?? []);
  }

  /** Secrets are removed whether or not they were read, so also on public routes. */
  render({ path }: Pick<AccessRequest, 'path'>, { caller }: Decision): Approval {
    const headers: Header[] = [
      ['x-auth-subject', caller ? headerText(caller.id) : ''],
      ['x-auth-roles', caller ? roleNames(caller).map(headerText).join() : ''],
      ['x-auth-plan', caller?.plan ? headerText(caller.plan) : ''],
    ];
    if (this.#claims.length > 0) {
      const texts = caller && forwardedValues(caller.token, this.#claims).texts;
      for (const [i, { header }] of this.#claims.entries())
        headers.push([header, texts?.[i]?.map(headerText).join() ?? '']);
    }
    const parameters = this.#parameters;
    const removeQuery = parameters.length === 0 ? NONE : parameters.flatMap((name) => spellingsOf(path, name));
    return { headers, removeHeaders: this.#removeHeaders, removeQuery };
  }
}
