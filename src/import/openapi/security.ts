import { quote } from '../../policy/file/problem.ts';
import { asList, asMapping, asText, type Mapping } from '../mapping.ts';
import type { Place, Report } from '../report.ts';
import type { References } from './references.ts';

/** Reads the security requirements of one document. */
export class Security {
  readonly #schemes: Mapping;
  readonly #references: References;
  readonly #report: Report;
  readonly #place: Place;

  constructor(root: Mapping, references: References, report: Report, place: Place) {
    this.#schemes = asMapping(asMapping(root.components).securitySchemes ?? root.securityDefinitions);
    this.#references = references;
    this.#report = report;
    this.#place = place;
  }

  /** Sets of scopes, of which a token must carry one whole. Any one requirement is enough, and needs all its schemes. */
  scopesOf(requirements: readonly Mapping[]): string[][] {
    // An API key that needs no scope must not excuse a token from its scopes.
    const byToken = requirements.filter((one) => Object.keys(one).filter((name) => this.#isBearer(name)).length > 0);
    const sets = (byToken.length > 0 ? byToken : requirements)
      .map((requirement) => [...new Set(Object.entries(requirement).flatMap((entry) => this.#listed(...entry)))])
      .sort((a, b) => a.length - b.length);
    const needed = sets.filter((set, at) => !sets.slice(0, at).some((less) => less.every((one) => set.includes(one))));
    return needed.length > 0 ? needed : [[]];
  }

  #listed(scheme: string, given: unknown): string[] {
    const scopes = asList(given).flatMap((scope) => asText(scope) ?? []);
    if (given !== null && !Array.isArray(given)) throw new Error(`the scopes of ${quote(scheme)} must be a list`);
    if (scopes.length > 0 && !/^(oauth2|openIdConnect)$/i.test(asText(this.#scheme(scheme).type) ?? ''))
      this.#warn(
        `the scheme ${quote(scheme)} is not OAuth, so the names listed for it may be roles; they became scopes`,
      );
    return scopes;
  }

  #isBearer(name: string): boolean {
    const { type, scheme, name: header } = this.#scheme(name);
    // Swagger 2 could describe a bearer token only as an API key in the Authorization header.
    const bearer = [type, scheme, header].some((word) =>
      /^(oauth2|openIdConnect|bearer|authorization)$/i.test(asText(word) ?? ''),
    );
    if (!bearer)
      this.#warn(
        `the scheme ${quote(name)} is not a bearer token; any credential that the sidecar takes will do for it`,
      );
    return bearer;
  }

  #scheme(name: string): Mapping {
    return this.#references.follow(this.#references.follow(this.#schemes)[name]);
  }

  #warn(message: string): void {
    this.#report.warnOnce(message, this.#place);
  }
}
