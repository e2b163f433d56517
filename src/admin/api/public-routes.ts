import { quote } from '../../policy/file/problem.ts';
import { parseRoute } from '../../routes/route.ts';
import { badRequest, notFound } from '../api-error.ts';
import type { Operation } from '../operation.ts';
import { SHAPES, type Shape } from '../shapes.ts';
import { contains, cut, limitOf, PAGING, whereOf } from './paging.ts';
import { objectSchema, validate } from './validate.ts';
import { newWarnings } from './warnings.ts';
import { writing } from './write.ts';

const path = '/v1/public';

function canonical(route: string): string {
  try {
    return parseRoute(route).text;
  } catch {
    return route;
  }
}

export const publicRouteOperations: Operation[] = [
  {
    id: 'listPublicRoutes',
    method: 'GET',
    path,
    summary: 'Lists the routes that pass with no token.',
    needs: 'read',
    query: { q: 'Text anywhere in the route or its service.', ...PAGING },
    answer: SHAPES.PublicRoutes,
    async run(call) {
      const limit = limitOf(call);
      const { where, values } = whereOf([
        [`${contains('route')} OR ${contains('service')}`, call.query('q')],
        ['(route, service) > ((?::text[])[1], (?::text[])[2])', call.query('after')?.split('\n')],
      ]);
      const sql = `SELECT route, service FROM doorward.public_routes WHERE ${where} ORDER BY 1, 2 LIMIT ${limit + 1}`;
      const { rows } = await call.pool.use((db) => db.query<{ route: string; service: string }>(sql, values));
      const { items, next } = cut(rows, limit, ({ route, service }) => `${route}\n${service}`);
      const body: Shape<'PublicRoutes'> = {
        items: items.map(({ route, service }) => ({ route, service: service || undefined })),
        next,
      };
      return { body };
    },
  },
  writing(
    {
      id: 'addPublicRoute',
      method: 'POST',
      path,
      summary: 'Makes a route public.',
      body: objectSchema({ route: { type: 'string' }, service: { type: 'string' } }, ['route']),
    },
    async (db, call) => {
      const document = await validate(db, { public: [call.body] });
      const warnings = await newWarnings(db, document);
      const { route, service = '' } = document.public?.[0] ?? {};
      const sql = 'INSERT INTO doorward.public_routes VALUES ($1, $2) ON CONFLICT DO NOTHING';
      return (await db.query(sql, [route, service])).rowCount ? { created: true, warnings } : {};
    },
  ),
  writing(
    {
      id: 'removePublicRoute',
      method: 'DELETE',
      path,
      summary: 'Takes a route off the list, in every spelling that it is stored in.',
      query: { route: 'The route. Required.', service: 'Its service, if it has one.' },
    },
    async (db, call) => {
      const [route, service = ''] = [call.query('route'), call.query('service')];
      if (route === undefined) throw badRequest('give the route to remove, as in ?route=GET%20/prices');
      // SQL may have stored `[GET]/a`, which would keep `GET /a` public.
      const { rows } = await db.query<{ route: string }>(
        'SELECT route FROM doorward.public_routes WHERE service = $1 AND strpos(route, $2) > 0',
        [service, route.slice(route.indexOf('/')).trim()],
      );
      const spellings = rows.map((row) => row.route).filter((stored) => canonical(stored) === canonical(route));
      if (spellings.length === 0) {
        throw notFound(`${quote(route)} is not listed as public for ${service ? quote(service) : 'every service'}`);
      }
      await db.query('DELETE FROM doorward.public_routes WHERE service = $1 AND route = ANY ($2::text[])', [
        service,
        spellings,
      ]);
      return {};
    },
  ),
];
