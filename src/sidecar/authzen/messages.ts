// The requests of the OpenID AuthZEN Authorization API 1.0. Unknown fields are ignored, as it demands.

import * as z from 'zod';
import { HttpError } from '../../http/read-body.ts';
import { readBySchema } from '../../http/read-by-schema.ts';

const MAX_BATCH = 100;
/** A condition reads the defaults anew for each item, so a small batch could otherwise cost a hundred large ones. */
const MAX_DEFAULTS_IN_ALL = 4 * 1024 * 1024;

type Fields = Readonly<Record<string, unknown>>;

// It is not copied, since a batch's defaults are read once for each of its items.
const fields = z.custom<Fields>(
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
  'must be an object',
);
// The specification advises against null, but many serializers write it for an absent field.
const optionalFields = fields.nullish().transform((value) => value ?? {});
const name = z.string({ error: 'must be a string' }).min(1, 'must not be empty');
const part = <Shape extends z.ZodRawShape>(shape: Shape) => z.object(shape, { error: 'must be an object' });
const entity = part({ type: name, id: name, properties: optionalFields });

const evaluationSchema = part({
  subject: entity,
  action: part({ name, properties: optionalFields }),
  resource: entity,
  context: optionalFields,
});

const batchSchema = part({
  subject: fields.nullish(),
  action: fields.nullish(),
  resource: fields.nullish(),
  context: fields.nullish(),
  evaluations: z
    .custom<unknown[]>(Array.isArray, { error: 'must be an array', abort: true })
    .refine((items) => items.length <= MAX_BATCH, `may have at most ${MAX_BATCH} items`)
    .nullish(),
  options: part({
    evaluations_semantic: z.enum(['execute_all', 'deny_on_first_deny', 'permit_on_first_permit']).nullish(),
  }).nullish(),
});

export type Evaluation = z.output<typeof evaluationSchema>;

export interface Batch {
  /** With the defaults filled in, and not yet checked: a bad item fails alone. */
  readonly items: readonly unknown[];
  /** The decision after which the rest is left out. */
  readonly stopAt: boolean | undefined;
}

export const readEvaluation = (json: unknown): Evaluation => readBySchema(evaluationSchema, json, 'the request');

const STOP_AT = { execute_all: undefined, deny_on_first_deny: false, permit_on_first_permit: true };

export function readBatch(json: unknown): Batch {
  const { evaluations, options, ...defaults } = readBySchema(batchSchema, json, 'the request');
  if (JSON.stringify(defaults).length * (evaluations?.length ?? 0) > MAX_DEFAULTS_IN_ALL) {
    throw new HttpError(413, `the defaults, counted once for each item, are over ${MAX_DEFAULTS_IN_ALL} characters`);
  }
  const items = (evaluations ?? []).map((item) => {
    const own = fields.safeParse(item).data;
    if (own === undefined) return item;
    // An item's own part replaces the default whole.
    return {
      subject: own.subject ?? defaults.subject,
      action: own.action ?? defaults.action,
      resource: own.resource ?? defaults.resource,
      context: own.context ?? defaults.context,
    };
  });
  return { items, stopAt: STOP_AT[options?.evaluations_semantic ?? 'execute_all'] };
}
