import type { Check } from '../../policy/checks.ts';
import { checkAllowedValues } from './allowed-values.ts';
import type { CheckContext, Outcome } from './check.ts';
import { checkDeny } from './deny.ts';
import { checkExpiry } from './expiry.ts';
import { checkWorkspace } from './workspace.ts';

/** Quotas are apart: they run last, and together. */
export function runCheck(check: Exclude<Check, { type: 'quota' }>, context: CheckContext): Outcome {
  switch (check.type) {
    case 'workspace':
      return checkWorkspace(check, context);
    case 'expiry':
      return checkExpiry(check, context);
    case 'deny':
      return checkDeny(check, context);
    case 'allowedValues':
      return checkAllowedValues(check, context);
  }
}
