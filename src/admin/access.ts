import { findCredential } from '../decision/credentials/find-credential.ts';
import { decidePermission } from '../decision/decide-permission.ts';
import type { Decision } from '../decision/decision.ts';
import { REASONS, type Reason } from '../decision/reasons.ts';
import type { AccessRequest } from '../decision/request.ts';
import { DEFAULT_DECISION_SETTINGS, type DecisionSettings } from '../decision/settings.ts';
import type { Authenticate, Token } from '../decision/token.ts';
import { isSecret } from '../http/bearer-check.ts';
import type { Put } from '../policy/rows.ts';
import type { Queryable } from '../postgres/connect.ts';
import { ApiError } from './api-error.ts';
import { isErrorCode } from './error-codes.ts';
import { OF_CALLERS, policyOf, type Selection, selectRows, storable } from './policy-part.ts';

export type Access = 'admin' | 'read';

export const PERMISSIONS: Readonly<Record<Access, string>> = { admin: 'doorward.admin', read: 'doorward.read' };

export interface Standing {
  /** Who the history names. */
  readonly actor: string;
  readonly access: Access;
  readonly bootstrap: boolean;
  /** The access ends some day, or rests on a condition. */
  readonly limited: boolean;
}

/** Says what a verified caller may do, as the database stands for this connection. Throws if that is nothing. */
export type Credentials = (db: Queryable) => Promise<Standing>;

export interface Verifiers {
  readonly bootstrapToken: string | undefined;
  readonly authenticate: Authenticate | undefined;
}

const END_OF_TIME = Date.UTC(10_000, 0);

function refusal({ reason, detail }: { reason: Reason; detail?: string | undefined }): ApiError {
  const { status, message } = REASONS[reason];
  const code = isErrorCode(reason) ? reason : status === 401 ? 'invalid_token' : 'no_permission';
  return new ApiError(code, detail ? `${message.slice(0, -1)}: ${detail}` : message);
}

export const lacks = (access: Access): ApiError =>
  new ApiError('no_permission', `this needs the permission ${PERMISSIONS[access]}`);

/** Verifies the token. It asks nothing of the database, so callers with no valid token cost it nothing. */
export async function verify(
  request: AccessRequest,
  { bootstrapToken, authenticate }: Verifiers,
  trustedProxies: DecisionSettings['trustedProxies'],
): Promise<Credentials> {
  const found = findCredential({ method: '', path: '', header: (name) => request.header(name) }, {});
  if (found.kind !== 'token')
    throw refusal({ reason: found.kind === 'refused' ? found.refusal.reason : 'missing_token' });
  const bearer = found.token;
  if (bootstrapToken !== undefined && isSecret(bearer, bootstrapToken)) {
    return async () => ({ actor: '(bootstrap token)', access: 'admin', bootstrap: true, limited: false });
  }
  if (authenticate === undefined) throw refusal({ reason: 'invalid_token' });
  const token = await authenticate(bearer);
  if ('reason' in token) throw refusal(token);

  const settings = { ...DEFAULT_DECISION_SETTINGS, trustedProxies };
  return async (db) => {
    const puts = await readCallersPart(db, token);
    const decide = (access: Access, rows: Put[], now = Date.now): Promise<Decision> => {
      const policy = policyOf(rows);
      return decidePermission(request, PERMISSIONS[access], undefined, {
        policy: () => policy,
        authenticate: () => token,
        settings,
        now,
      });
    };
    const refusals: Decision[] = [];
    for (const access of ['admin', 'read'] as const) {
      const decision = await decide(access, puts);
      if (decision.allowed) {
        const plain = puts.filter(({ table }) => table !== 'conditional_permissions');
        const limited = !(await decide(access, plain, () => END_OF_TIME)).allowed;
        return { actor: decision.subject ?? '', access, bootstrap: false, limited };
      }
      refusals.push(decision);
    }
    const other = refusals.find(({ reason }) => reason !== 'no_permission');
    if (other) throw refusal(other.reason === 'insufficient_scope' ? other : { reason: other.reason });
    const who = JSON.stringify(token.subject ?? token.clientIds[0]);
    throw new ApiError('no_permission', `${who} holds neither ${PERMISSIONS.admin} nor ${PERMISSIONS.read}`);
  };
}

const HELD = `ANY (ARRAY(
  WITH RECURSIVE held (name) AS (
    SELECT name COLLATE "C" FROM (
      SELECT unnest($3::text[]) COLLATE "C" AS name
      UNION ALL SELECT role FROM doorward.default_roles
      ${(['user_roles', 'user_timed_roles', 'client_roles', 'client_timed_roles', 'group_roles'] as const)
        .map((table) => `UNION ALL SELECT role FROM doorward.${table} WHERE ${OF_CALLERS[table]}`)
        .join(' ')}
    ) given
    UNION
    SELECT i.inherits::text COLLATE "C" FROM held JOIN doorward.role_inherits i ON i.role = held.name
  )
  SELECT name FROM held
))`;

// Roles held in a workspace are not among them: they never give access here.
const CALLERS_PART: Selection = {
  ...OF_CALLERS,
  group_roles: `workspace = '' AND ${OF_CALLERS.group_roles}`,
  permissions: 'name = ANY ($4::text[])',
  permission_scopes: 'permission = ANY ($4::text[])',
  role_permissions: 'permission = ANY ($4::text[])',
  conditional_permissions: 'permission = ANY ($4::text[])',
  roles: `name = ${HELD}`,
  role_inherits: `role = ${HELD}`,
  default_roles: 'true',
  plans: 'is_default',
};

/** The rows that bear on this token's access. They are read for each call, so that a revocation counts at once. */
function readCallersPart(db: Queryable, { subject, clientIds, groups, roles }: Token): Promise<Put[]> {
  const ids = subject === undefined ? clientIds : [subject, ...clientIds];
  return selectRows(db, CALLERS_PART, [storable(ids), storable(groups), storable(roles), Object.values(PERMISSIONS)]);
}
