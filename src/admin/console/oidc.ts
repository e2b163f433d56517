import type { Shape } from '../shapes.ts';

type Provider = NonNullable<Shape<'SignIn'>['oidc']>;

interface Attempt extends Provider {
  readonly state: string;
  readonly verifier: string;
  /** The page that was asked for. */
  readonly hash: string;
}

const KEY = 'doorward.attempt';

const base64url = (bytes: Uint8Array): string =>
  btoa(String.fromCharCode(...bytes))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');
const random = (): string => base64url(crypto.getRandomValues(new Uint8Array(32)));
const redirectUri = (): string => location.origin + location.pathname;

/** Sends the browser to the provider, for the authorization code flow with PKCE. */
export async function startSignIn(provider: Provider): Promise<void> {
  if (!isSecureContext) throw new Error('Single sign-on needs the console to be on https or on localhost.');
  const attempt: Attempt = { ...provider, state: random(), verifier: random(), hash: location.hash };
  const challenge = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(attempt.verifier));
  const url = new URL(provider.authorizationUrl);
  const parameters = {
    response_type: 'code',
    client_id: provider.clientId,
    redirect_uri: redirectUri(),
    state: attempt.state,
    code_challenge: base64url(new Uint8Array(challenge)),
    code_challenge_method: 'S256',
  };
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  sessionStorage.setItem(KEY, JSON.stringify(attempt));
  location.assign(url);
}

/** The access token, if the provider has just sent the browser back. */
export async function finishSignIn(): Promise<string | undefined> {
  const answer = new URLSearchParams(location.search);
  if (!answer.has('code') && !answer.has('error')) return undefined;
  const attempt: Attempt | null = JSON.parse(sessionStorage.getItem(KEY) ?? 'null');
  sessionStorage.removeItem(KEY);
  history.replaceState(null, '', redirectUri() + (attempt?.hash ?? ''));
  if (!attempt || answer.get('state') !== attempt.state || (answer.get('iss') ?? attempt.issuer) !== attempt.issuer) {
    throw new Error('This sign-in was not started in this tab. Try again.');
  }
  const refused = (why: unknown): Error => new Error(`The identity provider refused: ${why}`);
  if (answer.has('error')) throw refused(answer.get('error_description') ?? answer.get('error'));
  const body = new URLSearchParams({
    grant_type: 'authorization_code',
    code: answer.get('code') ?? '',
    client_id: attempt.clientId,
    redirect_uri: redirectUri(),
    code_verifier: attempt.verifier,
  });
  const response = await fetch(attempt.tokenUrl, { method: 'POST', body }).catch(() => {
    throw new Error(`The identity provider cannot be reached, or does not allow calls from ${location.origin}.`);
  });
  const tokens = await response.json().catch(() => undefined);
  if (typeof tokens?.access_token === 'string') return tokens.access_token;
  throw refused(tokens?.error_description ?? tokens?.error ?? `status ${response.status}`);
}
