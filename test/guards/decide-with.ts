import { decide } from '../../src/decision/decide.ts';
import { DEFAULT_DECISION_SETTINGS } from '../../src/decision/settings.ts';
import { indexDocument } from '../../src/policy/file/index-file.ts';
import type { Policy } from '../../src/policy/policy.ts';
import { documentOf } from '../support/policy.ts';

export const JSON_TYPE = 'application/json';
export const FORM_TYPE = 'application/x-www-form-urlencoded';

const BASE = `
version: 1
permissions: { all: { routes: ["/**"] } }
roles: { member: { permissions: [all] }, root: { superAdmin: true } }
defaultRoles: [member]
`;

/** A policy in which everyone is granted everything, so that guards alone decide. */
export const policyWith = (sections: string) => indexDocument(documentOf(BASE + sections));

/** `send` is `METHOD /path`. A header that is null is left out. */
export function decideWith(
  policy: Policy,
  { send, as = 'u1', body, headers = {}, claims = '{}', settings },
  more = {},
) {
  const [method, path] = send.split(' ');
  const bytes = body === undefined ? undefined : Buffer.from(body);
  const all = { authorization: 'Bearer token', ...(bytes && { 'content-length': `${bytes.length}` }), ...headers };
  const token = { subject: as, clientIds: [], issuedAt: undefined, roles: [], authorities: [], claims };
  return decide(
    { method, path, body: bytes, header: (name) => (Object.hasOwn(all, name) ? (all[name] ?? undefined) : undefined) },
    {
      policy: () => policy,
      settings: { ...DEFAULT_DECISION_SETTINGS, ...settings },
      authenticate: () => token,
      lookups: undefined,
      now: () => Date.parse('2026-06-01T00:00:00Z'),
      ...more,
    },
  );
}
