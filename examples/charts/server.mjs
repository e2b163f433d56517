// A backend with no authorization code: Doorward decides, and names the caller in `x-auth-subject`.
// Only Envoy may be able to reach it.
//
//   DATABASE_URL=postgres://… [HOST=127.0.0.1] [PORT=8080] node examples/charts/server.mjs
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import pg from 'pg';

const { DATABASE_URL, HOST = '127.0.0.1', PORT = '8080' } = process.env;
const MAX_BODY_BYTES = 16 * 1024 * 1024;
const CHART = 'id, owner_id as "ownerId", workspace_id as "workspaceId", kind, title';

if (!DATABASE_URL) {
  console.error("Set DATABASE_URL to the charts' Postgres database.");
  process.exit(2);
}

// Together below the quota's hold of 5 s, which must outlast every create.
const pool = new pg.Pool({ connectionString: DATABASE_URL, connectionTimeoutMillis: 2000, statement_timeout: 2000 });
pool.on('error', (error) => console.error(error.message));
const rows = async (sql, ...values) => (await pool.query(sql, values)).rows;

class BadRequest extends Error {}

async function readBody(request, format) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw new BadRequest('The body is too large.');
  const body = new Response(Buffer.concat(chunks), { headers: { 'content-type': request.headers['content-type'] } });
  return body[format]().catch(() => Promise.reject(new BadRequest('The body is malformed.')));
}

async function createChart(request) {
  const { workspaceId, kind, title = 'Untitled' } = (await readBody(request, 'json')) ?? {};
  if (![workspaceId, kind, title].every((value) => typeof value === 'string'))
    throw new BadRequest('workspaceId, kind and title must be text.');
  const sql = `insert into charts (owner_id, workspace_id, kind, title) values ($1, $2, $3, $4) returning ${CHART}`;
  const [chart] = await rows(sql, request.headers['x-auth-subject'], workspaceId, kind, title);
  return [201, chart];
}

async function attachFile(request) {
  const form = await readBody(request, 'formData');
  const file = form.get('file');
  if (!(file instanceof Blob)) throw new BadRequest('The field "file" must be a file.');
  const content = Buffer.from(await file.arrayBuffer());
  const sql = 'insert into attachments (chart_id, content) values ($1, $2) returning id';
  const [{ id }] = await rows(sql, form.get('chartId'), content);
  return [201, { id, bytes: content.length, sha256: createHash('sha256').update(content).digest('hex') }];
}

const one = ([chart]) => (chart ? [200, chart] : [404, { message: 'There is no such chart.' }]);

async function answer(request) {
  const { pathname, searchParams } = new URL(request.url, 'http://charts');
  const id = /^\/charts\/(\d+)$/.exec(pathname)?.[1];
  switch (`${request.method} ${id ? '/charts/{id}' : pathname}`) {
    case 'GET /healthz':
      return [200, { ok: true }];
    case 'GET /charts':
      return [
        200,
        await rows(`select ${CHART} from charts where workspace_id = $1 order by id`, searchParams.get('workspaceId')),
      ];
    case 'POST /charts':
      return createChart(request);
    case 'GET /charts/{id}':
      return one(await rows(`select ${CHART} from charts where id = $1`, id));
    case 'DELETE /charts/{id}':
      return one(await rows(`delete from charts where id = $1 returning ${CHART}`, id));
    case 'POST /attachments':
      return attachFile(request);
    default:
      return [404, { message: 'There is no such route.' }];
  }
}

function failure(error) {
  // SQLSTATE classes 22 and 23: a value that the table does not take.
  if (error instanceof BadRequest || /^2[23]/.test(error.code)) return [400, { message: error.message }];
  console.error(error.message);
  return [500, { message: 'Something went wrong.' }];
}

await pool.query(readFileSync(new URL('schema.sql', import.meta.url), 'utf8'));
const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
  const [status, body] = await answer(request).catch(failure);
  response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`);
});
server.listen(Number(PORT), HOST, () => console.log(`charts listens on ${HOST}:${server.address().port}`));
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => pool.end()));
