import { createServer, type IncomingMessage } from 'node:http';
import type { Logger } from 'pino';
import { groupNames, isSuperAdmin, roleNames } from '../../decision/caller.ts';
import type { CredentialSettings } from '../../decision/credentials/settings.ts';
import { type DecisionContext, decide } from '../../decision/decide.ts';
import { decideAboutCaller, decidePermission } from '../../decision/decide-permission.ts';
import type { Decision } from '../../decision/decision.ts';
import { authoritiesOf, permissionsOf } from '../../decision/grant.ts';
import { withoutReserving } from '../../decision/lookups.ts';
import { MAX_BODY_BYTES } from '../../decision/parameters/limits.ts';
import { REASONS } from '../../decision/reasons.ts';
import { type Address, type Listener, listen } from '../../http/listen.ts';
import { HttpError, readBody } from '../../http/read-body.ts';
import { type Admission, CALL_HEADERS } from '../admission.ts';
import { type CorsSettings, corsHeaders, type Header } from '../cors.ts';
import type { Denials } from '../denials.ts';
import { requestIdOf } from '../request-id.ts';
import type { ResourceMetadata } from '../resource-metadata.ts';
import { type Question, readQuestions } from './questions.ts';

export interface ApiParts {
  readonly context: DecisionContext;
  readonly admission: Admission;
  readonly denials: Denials;
  readonly resourceMetadata: ResourceMetadata | undefined;
  readonly cors: CorsSettings;
  readonly log: Logger;
}

interface Reply {
  readonly status: number;
  readonly headers: readonly Header[];
  readonly body: string;
}

const MAX_CONNECTIONS = 256;
const METHODS = new Map([
  ['/v1/check', 'POST'],
  ['/v1/me', 'GET'],
]);

/** The headers of a call that count for its questions, with each that may hold a credential. */
function inheritedHeaders({ tokenFrom = [], apiKeyHeader }: CredentialSettings): string[] {
  const credentials = ['authorization', apiKeyHeader, ...tokenFrom.map(({ header }) => header)];
  return [...new Set([...credentials.filter((name) => name !== undefined), ...CALL_HEADERS])];
}

/** `POST /v1/check` and `GET /v1/me`, for a backend's own code. They use no quota. */
export function startApi(address: Address, parts: ApiParts): Promise<Listener> {
  const reading = { ...parts, context: { ...parts.context, lookups: withoutReserving(parts.context.lookups) } };
  const server = createServer({ requestTimeout: 10_000, maxHeaderSize: 64 * 1024 }, async (request, response) => {
    const { status, headers, body } = await route(request, reading).catch((error) => failure(error, parts.log));
    response.writeHead(status, Object.fromEntries(headers)).end(body);
  });
  server.maxConnections = MAX_CONNECTIONS;
  return listen(server, address);
}

function json(status: number, value: unknown, more: readonly Header[]): Reply {
  const headers: Header[] = [['content-type', 'application/json'], ['cache-control', 'no-store'], ...more];
  return { status, headers, body: JSON.stringify(value) };
}

function failure(error: unknown, log: Logger): Reply {
  const known = error instanceof HttpError;
  if (!known) log.error({ err: error }, 'a call of the HTTP API failed');
  const message = known ? error.message : REASONS.internal_error.message;
  const code = known ? error.reason : 'internal_error';
  return json(known ? error.status : 500, { code, message }, [['connection', 'close']]);
}

async function route(request: IncomingMessage, parts: ApiParts): Promise<Reply> {
  const path = request.url?.split('?')[0] ?? '';
  // Behind the forward door a 200 is an approval, so such a proxy routes the document's address here.
  const document = parts.resourceMetadata?.answer({ method: request.method ?? '', path });
  if (document) return document;
  const method = METHODS.get(path);
  const cors = corsHeaders(request.headers.origin, parts.cors);
  if (method === undefined) return json(404, { code: 'not_found', message: 'try POST /v1/check or GET /v1/me' }, cors);
  const names = inheritedHeaders(parts.context.settings);
  if (request.method === 'OPTIONS') {
    const allowed: Header = ['access-control-allow-headers', [...names, 'content-type'].join(', ')];
    return { status: 204, headers: [...cors, allowed, ['access-control-allow-methods', method]], body: '' };
  }
  if (request.method !== method) {
    return json(405, { code: 'method_not_allowed', message: `use ${method}` }, [...cors, ['allow', method]]);
  }
  const inherited = new Map<string, string>();
  for (const name of names) {
    const values = request.headersDistinct[name];
    if (values) inherited.set(name, values.join());
  }
  if (path === '/v1/me') return me({ method: '', path: '', header: (name) => inherited.get(name) }, request, parts);

  const asked = readQuestions(await readBody(request, MAX_BODY_BYTES), inherited);
  if (!Array.isArray(asked)) return json(200, await check(asked, parts), cors);
  return json(200, { results: await Promise.all(asked.map((question) => check(question, parts))) }, cors);
}

async function check(question: Question, { context, admission }: ApiParts): Promise<object> {
  const { method, permission, service = context.settings.service } = question;
  const decision = await admission.admit(question, question.body?.length ?? 0, () =>
    method === '' && permission ? decidePermission(question, permission, service, context) : decide(question, context),
  );
  const { allowed, reason, subject, guard, message = REASONS[reason].message, position } = decision;
  return { allowed, reason, message, subject, permission: decision.permission, guard, ...position };
}

async function me(question: Question, request: IncomingMessage, parts: ApiParts): Promise<Reply> {
  const { context, admission, denials } = parts;
  let profile: object | undefined;
  const decision: Decision = await admission.admit(question, 0, () =>
    decideAboutCaller(question, context, (policy, caller) => {
      profile = {
        subject: caller.id,
        kind: caller.kind,
        roles: roleNames(caller),
        ...(caller.groups.length > 0 && { groups: groupNames(caller) }),
        superAdmin: isSuperAdmin(caller),
        permissions: permissionsOf(policy, caller, context.settings.service),
        routes: authoritiesOf(caller.token).routes.map((granted) => granted.text),
        plan: caller.plan ?? null,
        planExpiresAt: caller.planExpiresAt === undefined ? null : new Date(caller.planExpiresAt),
        ...policy.position,
      };
    }),
  );
  const { origin } = request.headers;
  if (!decision.allowed)
    return denials.render(decision, requestIdOf(question), {
      header: (name) => (name === 'origin' ? origin : undefined),
    });
  return json(200, profile, corsHeaders(origin, parts.cors));
}
