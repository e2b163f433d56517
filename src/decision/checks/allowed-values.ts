import type { CheckOf } from '../../policy/checks.ts';
import { canonicalInteger } from '../parameters/value.ts';
import type { CheckContext, Outcome } from './check.ts';

export function checkAllowedValues(check: CheckOf<'allowedValues'>, { read }: CheckContext): Outcome {
  const parameter = read(check.param, check);
  if ('reason' in parameter) return parameter;
  const allowed = check.as ? check.values.map(canonicalInteger) : check.values;
  if (parameter.values.every((value) => allowed.includes(value))) return { passed: `${check.param} is allowed` };
  return { reason: 'value_not_allowed', message: check.message, detail: `${check.param} is not an allowed value` };
}
