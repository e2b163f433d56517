import type { DecisionContext } from '../../decision/context.ts';
import { decide } from '../../decision/decide.ts';
import { decidePermission } from '../../decision/decide-permission.ts';
import type { Decision } from '../../decision/decision.ts';
import type { AccessRequest, Credential } from '../../decision/request.ts';
import type { Token } from '../../decision/token.ts';
import { HttpError } from '../../http/read-body.ts';
import type { Policy } from '../../policy/policy.ts';
import { CALL_HEADERS } from '../admission.ts';
import type { Carrier } from '../tracing/tracer.ts';
import type { Evaluation } from './messages.ts';

/** An evaluation, in the terms of the decision. One about a named permission has an empty method and path. */
export interface Question extends AccessRequest {
  readonly subject: Evaluation['subject'];
}

const VOUCHED: Credential = { kind: 'token', token: 'vouched' };

/** A value of the wrong type is refused, since leaving it out could decide for another service or workspace. */
function textOf(value: unknown, where: string): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'string' && value !== '') return value;
  throw new HttpError(400, `${where}: must be a string that is not empty`);
}

export function questionOf({ subject, action, resource, context }: Evaluation, call: Carrier): Question {
  const common = {
    subject,
    credential: VOUCHED,
    bodyUnknown: true,
    service: textOf(context.service, 'context.service'),
    host: textOf(context.host, 'context.host'),
    sourceAddress: textOf(context.ip, 'context.ip'),
    facts: { resource, action, context },
    header: (name: string) => (CALL_HEADERS.includes(name) ? call.header(name) : undefined),
  };
  if (resource.type === 'route') return { ...common, method: action.name.toUpperCase(), path: resource.id };
  const named = resource.properties.workspace;
  const workspace = resource.type === 'workspace' ? resource.id : textOf(named, 'resource.properties.workspace');
  return { ...common, method: '', path: '', permission: action.name, workspace };
}

/** The token that the subject would have. Its properties are the claims, which confer scopes but no role or group. */
function tokenOf({ type, id, properties }: Evaluation['subject'], policy: Policy | undefined, now: number): Token {
  const onlyClient = policy?.clients.get(id) !== undefined && policy.users.get(id) === undefined;
  const isClient = type === 'client' || (type !== 'user' && onlyClient);
  const { iat, scope = properties.scp } = properties;
  const scopes = [scope].flat().flatMap((item) => (typeof item === 'string' ? (item.match(/\S+/g) ?? []) : []));
  return {
    subject: id,
    clientIds: isClient ? [id] : [],
    // With no token behind the question, there is none that `tokensValidAfter` could have revoked.
    issuedAt: iat === undefined ? Math.floor(now / 1000) : typeof iat === 'number' ? iat : undefined,
    roles: [],
    authorities: [],
    scopes,
    get claims() {
      return JSON.stringify({ ...properties, sub: id });
    },
  };
}

export function decideQuestion(question: Question, context: DecisionContext): Decision | Promise<Decision> {
  const vouching = { ...context, authenticate: () => tokenOf(question.subject, context.policy(), context.now()) };
  const { permission, service } = question;
  return permission === undefined
    ? decide(question, vouching)
    : decidePermission(question, permission, service, vouching);
}
