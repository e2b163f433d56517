import type { Logger } from 'pino';
import { discover } from '../identity/discovery.ts';
import type { Shape } from './shapes.ts';

export interface OidcOptions {
  readonly issuer: string;
  readonly clientId: string;
  /** Added to the authorization request. */
  readonly parameters: URLSearchParams;
}

const REMEMBER_MS = 5 * 60_000;
const RETRY_MS = 2000;

/** What the sign-in page needs. Anyone may ask, so the issuer is asked rarely. It never rejects. */
export function describeSignIn(
  bootstrap: boolean,
  options: OidcOptions | undefined,
  log: Logger,
): () => Promise<Shape<'SignIn'>> {
  if (options === undefined) return async () => ({ bootstrap });
  const { issuer, clientId, parameters } = options;
  let answer: Promise<Shape<'SignIn'>> | undefined;
  const forgetIn = (ms: number): unknown =>
    setTimeout(() => {
      answer = undefined;
    }, ms).unref();

  async function ask(): Promise<Shape<'SignIn'>> {
    try {
      const provider = await discover(issuer);
      const authorization = provider.endpoint('authorization_endpoint');
      for (const [name, value] of parameters) authorization.searchParams.append(name, value);
      const tokenUrl = provider.endpoint('token_endpoint').href;
      forgetIn(REMEMBER_MS);
      return { bootstrap, oidc: { issuer, clientId, authorizationUrl: authorization.href, tokenUrl } };
    } catch (err) {
      log.warn({ err }, 'cannot discover the issuer, so nobody can sign in through it');
      forgetIn(RETRY_MS);
      return { bootstrap, problem: "The identity provider cannot be reached. The admin server's log has the cause." };
    }
  }
  return () => (answer ??= ask());
}
