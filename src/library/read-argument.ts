import type * as z from 'zod';

/** JavaScript callers have no compiler, and a misspelt key must not pass for an absent one. No value is repeated. */
export function readArgument<Schema extends z.ZodType>(name: string, schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${[name, ...path].join('.')}: ${message}`);
  throw new TypeError(problems.join('; '));
}
