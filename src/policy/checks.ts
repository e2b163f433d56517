import * as z from 'zod';
import { flag, name, text, wholeNumber } from './scalars.ts';

const common = { message: text.optional() };
const reading = { as: z.literal('integer').optional(), allowPartialBody: flag.optional() };

export const checkSchema = z.discriminatedUnion(
  'type',
  [
    z.strictObject({
      type: z.literal('workspace'),
      param: name,
      resource: name.optional(),
      level: name,
      ...reading,
      ...common,
    }),
    z.strictObject({
      type: z.literal('quota'),
      limit: wholeNumber,
      sql: z.string().min(1, 'must not be empty'),
      params: z.array(name).default([]),
      ...reading,
      ...common,
    }),
    z.strictObject({ type: z.literal('expiry'), ...common }),
    z.strictObject({ type: z.literal('deny'), ...common }),
    z.strictObject({ type: z.literal('allowedValues'), param: name, values: z.array(text), ...reading, ...common }),
  ],
  { error: 'must be a check whose type is workspace, quota, expiry, deny or allowedValues' },
);

export type Check = z.output<typeof checkSchema>;
export type CheckOf<Type extends Check['type']> = Extract<Check, { type: Type }>;
