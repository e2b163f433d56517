// The decision engine, for use in process. docs/library.md describes it.
export { type Caller, roleNames } from './decision/caller.ts';
export { type DecisionContext, decide } from './decision/decide.ts';
export { decidePermission } from './decision/decide-permission.ts';
export type { Decision, Step } from './decision/decision.ts';
export { type Lookups, unavailableLookups } from './decision/lookups.ts';
export { REASONS, type Reason } from './decision/reasons.ts';
export type { AccessRequest } from './decision/request.ts';
export { DEFAULT_DECISION_SETTINGS, type DecisionSettings } from './decision/settings.ts';
export type { Authenticate, Token, TokenFailure } from './decision/token.ts';
export { Policy } from './policy/policy.ts';
