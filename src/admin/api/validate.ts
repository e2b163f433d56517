import * as z from 'zod';
import { POLICY_VERSION, type PolicyDocument } from '../../policy/document.ts';
import { checkReferences } from '../../policy/file/references.ts';
import { policySchema } from '../../policy/file/schema.ts';
import { readShape } from '../../policy/file/shape.ts';
import { readStored } from '../../postgres/apply/read-stored.ts';
import type { Queryable } from '../../postgres/connect.ts';
import { refuseFindings } from '../api-error.ts';

interface JsonSchema {
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly additionalProperties?: JsonSchema;
}

/** The JSON Schema of each section of a policy file. */
export const SECTION_SCHEMAS = z.toJSONSchema(policySchema, { io: 'input', unrepresentable: 'any' })
  .properties as Readonly<Record<string, JsonSchema>>;

export const objectSchema = (properties: object, required: string[] = []): object => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
});

/** Checks some sections of a policy as `validate` would, with what is stored standing in for the rest of the file. */
export async function validate(db: Queryable, sections: object): Promise<PolicyDocument> {
  const { document, findings } = readShape({ ...sections, version: POLICY_VERSION });
  refuseFindings([...findings, ...checkReferences(document, await readStored(db, document))]);
  return document;
}

/** For a body that is not itself an entry of a policy file. */
export function checkKeys(body: Record<string, unknown>, required: string[], optional: string[] = []): void {
  const known = [...required, ...optional];
  const hint = known.length > 0 ? `the keys here are ${known.join(', ')}` : 'the body is {}';
  refuseFindings([
    ...Object.keys(body).flatMap((key) =>
      known.includes(key) ? [] : { path: [key], message: `is not a known key; ${hint}` },
    ),
    ...required.flatMap((key) => (body[key] === undefined ? { path: [key], message: 'is missing; add it' } : [])),
  ]);
}
