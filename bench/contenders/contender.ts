import type { Child } from '../../dev/services/process.ts';

/** A running server that answers ext_authz checks. */
export interface Contender extends Child {
  readonly address: string;
}

/** Long enough for the largest size on a slow machine. */
export const PATIENCE = { timeout: 600_000, interval: 10 };
