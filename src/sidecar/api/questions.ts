import * as z from 'zod';
import type { AccessRequest } from '../../decision/request.ts';
import { HttpError } from '../../http/read-body.ts';
import { readBySchema } from '../../http/read-by-schema.ts';
import { CALL_HEADERS } from '../admission.ts';

const MAX_BATCH = 100;

const questionSchema = z
  .strictObject({
    token: z.string().optional(),
    permission: z.string().min(1).optional(),
    method: z.string().min(1).optional(),
    path: z.string().optional(),
    headers: z.record(z.string(), z.string()).optional(),
    // Text, because a parsed body has already lost its duplicate keys and long digits.
    body: z.string({ error: 'must be the text of the body, such as JSON.stringify gives' }).optional(),
    service: z.string().min(1).optional(),
    workspace: z.string().min(1).optional(),
    ip: z.string().optional(),
  })
  .refine(({ method, path }) => (method === undefined) === (path === undefined), 'method and path go together')
  .refine(({ permission, path }) => (permission ?? path) !== undefined, 'give a permission, or a method and a path')
  .refine(
    ({ workspace, path }) => (workspace && path) === undefined,
    'a request names its own workspace; give one only with a permission',
  );

const batchSchema = z.strictObject({ token: z.string().optional(), checks: z.array(questionSchema).max(MAX_BATCH) });

/** A question about a named permission alone has an empty method. */
export type Question = AccessRequest;

/** The body of `POST /v1/check`: one question, or a batch. `inherited` has the headers of the call that carry over. */
export function readQuestions(text: string, inherited: ReadonlyMap<string, string>): Question | Question[] {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new HttpError(400, 'the body is not JSON');
  }
  if (typeof json !== 'object' || json === null || !('checks' in json)) {
    return toQuestion(readBySchema(questionSchema, json, 'body'), inherited);
  }
  const { token, checks } = readBySchema(batchSchema, json, 'body');
  return checks.map((check) => toQuestion({ token, ...check }, inherited));
}

function toQuestion(asked: z.output<typeof questionSchema>, inherited: ReadonlyMap<string, string>): Question {
  const body = asked.body ? Buffer.from(asked.body) : undefined;
  // An empty token says that nobody is asking. The call's own key or cookie must not stand in for it.
  const headers = new Map([...inherited].filter(([name]) => asked.token === undefined || CALL_HEADERS.includes(name)));
  if (body) headers.set('content-type', 'application/json').set('content-length', String(body.length));
  for (const [name, value] of Object.entries(asked.headers ?? {})) headers.set(name.toLowerCase(), value);
  if (asked.token !== undefined) headers.set('authorization', `Bearer ${asked.token}`);
  const credential = asked.token ? ({ kind: 'token', token: asked.token } as const) : undefined;
  const { method = '', path = '', service, permission } = asked;
  return {
    method: method.toUpperCase(),
    path,
    header: (name) => headers.get(name),
    body,
    service,
    permission,
    credential,
    host: headers.get('host'),
    sourceAddress: asked.ip,
    workspace: asked.workspace,
  };
}
