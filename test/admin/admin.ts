import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect } from 'vitest';
import { startDoorward } from '../../dev/services/doorward.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { answersOk, freePort } from '../../dev/services/ports.ts';
import { applyPolicy, migratedDatabase } from '../support/database.ts';
import { type Sent, send } from '../support/http.ts';

export const BOOTSTRAP = 'a-bootstrap-token-for-tests';

/** The example policy, in which ada is an admin by inheritance and rex may look. */
export async function exampleDatabase(policy = 'examples/policy.yaml') {
  const db = await migratedDatabase();
  await applyPolicy(db, repoPath(policy));
  await db.commit(`
    INSERT INTO doorward.permissions (name) VALUES ('doorward.admin'), ('doorward.read');
    INSERT INTO doorward.roles (name) VALUES ('operator'), ('lead'), ('auditor');
    INSERT INTO doorward.role_permissions VALUES ('operator', 'doorward.admin'), ('auditor', 'doorward.read');
    INSERT INTO doorward.role_inherits VALUES ('lead', 'operator');
    INSERT INTO doorward.users (id) VALUES ('ada'), ('rex');
    INSERT INTO doorward.user_roles VALUES ('ada', 'lead'), ('rex', 'auditor')`);
  return db;
}

export async function startAdmin(databaseUrl: string, flags: string[] = [], port?: number) {
  const address = `127.0.0.1:${port ?? (await freePort())}`;
  const url = `http://${address}`;
  const args = ['admin', '--listen', address, '--database-url', databaseUrl, '--bootstrap-token', BOOTSTRAP, ...flags];
  const child = startDoorward(args);
  await child.waitUntil(() => answersOk(`${url}/healthz`));
  const openApi = (await send(url, '/v1/openapi.json', { token: BOOTSTRAP })).json;
  const ajv = new Ajv2020({ strict: false }).addSchema(openApi, 'api');

  function conforms(schemaPath: string[], value: unknown) {
    const pointer = [...schemaPath, 'content', 'application/json', 'schema']
      .map((key) => encodeURIComponent(key.replaceAll('/', '~1')))
      .join('/');
    const check = ajv.getSchema(`api#/${pointer}`);
    expect(check(value) || check.errors, schemaPath.join(' ')).toBe(true);
  }

  /** Every answer, and every body that is accepted, is held to the OpenAPI document. */
  async function call(method: string, path: string, json?: unknown, { etag, ...sent }: Sent & { etag?: string } = {}) {
    const headers = { ...(etag && { 'if-match': etag }), ...sent.headers };
    const answer = await send(url, `/v1${path}`, { method, token: BOOTSTRAP, json, ...sent, headers });
    const template = Object.keys(openApi.paths).find((candidate) =>
      new RegExp(`^${candidate.replace(/\{\w+\}/g, '[^/?]+')}(\\?|$)`).test(`/v1${path}`),
    );
    const at = ['paths', template, method.toLowerCase()];
    const operation = openApi.paths[template]?.[method.toLowerCase()];
    if (operation)
      conforms(
        [...at, 'responses', answer.status in operation.responses ? `${answer.status}` : 'default'],
        answer.json,
      );
    if (answer.status < 300 && json !== undefined && method !== 'PATCH') conforms([...at, 'requestBody'], json);
    return { ...answer, etag: answer.headers.etag };
  }

  return { url, child, openApi, call, get: async (path: string) => (await call('GET', path)).json };
}

export async function exampleAdmin(flags: string[] = [], policy?: string) {
  const [db, issuer] = await Promise.all([exampleDatabase(policy), createIssuer()]);
  return { db, issuer, ...(await startAdmin(db.writerUrl, [...issuer.flags, ...flags])) };
}

/** With every key of a policy file. */
export const tenantsAdmin = (flags: string[] = []) => exampleAdmin(flags, 'test/support/tenants.yaml');

export type ExampleAdmin = Awaited<ReturnType<typeof exampleAdmin>>;
