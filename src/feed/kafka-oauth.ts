import type { AuthenticationProviderArgs, Mechanism } from 'kafkajs';
import { basicAuthorization, fetchText } from '../identity/fetch-text.ts';
import { parseObject } from '../identity/json-object.ts';

export interface OAuthOptions {
  readonly tokenUrl: URL;
  readonly clientId: string;
  readonly clientSecret: () => string;
  /** Added to the token request, as `scope` is. */
  readonly parameters: URLSearchParams;
  /** SASL extensions (KIP-342), by which some hosted clusters pick an identity pool. */
  readonly extensions: URLSearchParams;
}

interface Token {
  value: string;
  renewAt: number;
  endsAt: number;
}

/** Named as kafkajs names its own, so that it is not taken for a record that cannot be read. */
class LoginError extends Error {
  override name = 'KafkaJSSASLAuthenticationError';
}

/** Within the deadline of the call to Kafka that waits for it. */
const FETCH_MS = 3000;
/** `expires_in` is optional. A token without it is shared only by the connections that open together. */
const UNKNOWN_LIFE_S = 4;

/** SASL OAUTHBEARER (RFC 7628), with tokens from the client credentials grant (RFC 6749, section 4.4). */
export function oauthBearer(options: OAuthOptions): Mechanism {
  let token: Token | undefined;

  async function currentToken(): Promise<string> {
    try {
      if (!token || performance.now() >= token.renewAt) token = await fetchToken(options);
    } catch (error) {
      // The second half of a token's life bridges an outage of its issuer.
      if (!token || performance.now() >= token.endsAt) {
        throw new LoginError(`cannot get a token for Kafka: ${(error as Error).message}`);
      }
    }
    return token.value;
  }

  // kafkajs's own mechanism takes a refusal for a success, since that comes as a challenge (RFC 7628, section 3.2.2).
  async function logIn({ saslAuthenticate }: AuthenticationProviderArgs): Promise<void> {
    const pairs = [['auth', `Bearer ${await currentToken()}`], ...options.extensions];
    const message = Buffer.from(`n,,\x01${pairs.map((pair) => `${pair.join('=')}\x01`).join('')}\x01`);
    const length = Buffer.alloc(4);
    length.writeUInt32BE(message.length);
    const refusal = await saslAuthenticate<string>({
      request: { encode: () => Buffer.concat([length, message]) },
      response: { decode: (bytes) => bytes.subarray(4), parse: (bytes) => bytes.toString() },
    }).catch((error: Error) => error.message);
    if (!refusal) return;
    token = undefined;
    throw new LoginError(`Kafka refuses the token of client ${options.clientId}: ${refusal}`);
  }

  return { mechanism: 'oauthbearer', authenticationProvider: (link) => ({ authenticate: () => logIn(link) }) };
}

async function fetchToken({ tokenUrl, clientId, clientSecret, parameters }: OAuthOptions): Promise<Token> {
  const askedAt = performance.now();
  const text = await fetchText(tokenUrl, {
    timeoutMs: FETCH_MS,
    form: new URLSearchParams([['grant_type', 'client_credentials'], ...parameters]),
    headers: { authorization: basicAuthorization(clientId, clientSecret()) },
  });
  const { access_token: value, expires_in: seconds } = parseObject(text) ?? {};
  if (typeof value !== 'string' || !/^[!-~]+$/.test(value)) throw new Error('the answer has no access_token');
  const lifeMs = (Number(seconds) > 0 ? Number(seconds) : UNKNOWN_LIFE_S) * 1000;
  return { value, renewAt: askedAt + lifeMs / 2, endsAt: askedAt + lifeMs };
}
