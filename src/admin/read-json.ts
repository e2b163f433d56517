import type { IncomingMessage } from 'node:http';
import { readBody } from '../http/read-body.ts';
import { parseYaml } from '../policy/file/yaml-file.ts';
import { isMapping } from '../policy/file/yaml-tree.ts';
import { badRequest, refuseFindings } from './api-error.ts';

const MAX_BODY_BYTES = 4 * 1024 * 1024;

/** Read as a policy file is, so that long numbers keep their digits and a repeated key is refused. */
export async function readJson(request: IncomingMessage): Promise<Record<string, unknown>> {
  const text = await readBody(request, MAX_BODY_BYTES);
  const { value, problems } = parseYaml(text);
  if (!isJson(text)) throw badRequest('the body is not JSON');
  refuseFindings(problems);
  if (!isMapping(value)) throw badRequest('the body must be a JSON object');
  return value;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
