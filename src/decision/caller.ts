import type { Role } from '../policy/index/roles.ts';
import type { Policy } from '../policy/policy.ts';
import type { Refusal } from './reasons.ts';
import type { Token } from './token.ts';

/** Who is asking, as one revision of the policy sees them. It lasts for one decision. */
export interface Caller {
  readonly kind: 'user' | 'client';
  /** The token's subject or, if it has none, its client. */
  readonly id: string;
  /** The id under which the caller can be a member of a workspace; undefined if that id belongs to the other kind. */
  readonly memberId: string | undefined;
  readonly token: Token;
  /** All the policy's roles that the caller holds: given, default, from the token, and inherited. */
  readonly roles: ReadonlySet<Role>;
  /** The user's plan, else the default plan. */
  readonly plan: string | undefined;
  readonly planExpiresAt: number | undefined;
}

export function identify(policy: Policy, token: Token): Caller | Refusal {
  const { subject, clientIds } = token;
  const id = subject ?? clientIds[0];
  const client = id === undefined ? undefined : policy.clients.get(id);
  if (id === undefined || (subject === undefined && !client?.subjectless)) {
    return { reason: 'invalid_token', detail: 'the token has no subject, and its client is not subjectless' };
  }

  const user = policy.users.get(id);
  if (user?.disabled) return { reason: 'account_disabled', detail: 'the user is disabled' };
  if (client?.disabled || clientIds.some((clientId) => policy.clients.get(clientId)?.disabled)) {
    return { reason: 'account_disabled', detail: 'the client is disabled' };
  }
  if (user && user.tokensValidAfter !== null && !issuedSince(token, user.tokensValidAfter)) {
    return { reason: 'token_revoked', detail: 'the token has no iat, or one before tokensValidAfter' };
  }

  const isClient = id === clientIds[0];
  const own = isClient ? undefined : user;
  const roles = new Set<Role>();
  const hold = (role: Role | undefined): void => {
    if (role) policy.roles.addFamily(role, roles);
  };
  for (const role of (isClient ? client : user)?.roles ?? []) hold(role);
  if (!isClient) for (const role of policy.roles.defaults) hold(role);
  for (const name of token.roles) hold(policy.roles.get(name));

  return {
    kind: isClient ? 'client' : 'user',
    id,
    memberId: (isClient ? user : client) ? undefined : id,
    token,
    roles,
    plan: own?.plan ?? policy.plans.defaultPlan,
    planExpiresAt: own?.planExpiresAt ?? undefined,
  };
}

const issuedSince = ({ issuedAt }: Token, timeMs: number): boolean =>
  issuedAt !== undefined && Math.floor(issuedAt) >= Math.floor(timeMs / 1000);

/** Sorted, and with the roles of the token that the policy does not define, which a backend may still know. */
export function roleNames({ roles, token }: Caller): string[] {
  const names: string[] = [];
  for (const role of roles) names.push(role.name);
  return (token.roles.length === 0 ? names : [...new Set([...names, ...token.roles])]).sort();
}

export function isSuperAdmin({ roles }: Caller): boolean {
  for (const role of roles) if (role.superAdmin) return true;
  return false;
}
