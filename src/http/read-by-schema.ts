import type * as z from 'zod';
import { HttpError } from './read-body.ts';

const MAX_PROBLEMS = 10;

/** A call's JSON, by its schema. A 400 lists the first problems, and calls the whole of it `root`. */
export function readBySchema<Schema extends z.ZodType>(schema: Schema, json: unknown, root: string): z.output<Schema> {
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, MAX_PROBLEMS);
  throw new HttpError(400, problems.map(({ path, message }) => `${path.join('.') || root}: ${message}`).join('; '));
}
