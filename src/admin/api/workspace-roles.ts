import * as z from 'zod';
import { time } from '../../policy/file/time.ts';
import { name } from '../../policy/scalars.ts';
import { deleteRows } from '../../postgres/apply/replace-rows.ts';
import type { Operation } from '../operation.ts';
import { SHAPES, type Shape } from '../shapes.ts';
import { requireEntry } from './entries.ts';
import { cut, likePrefix, limitOf, PAGING, whereOf } from './paging.ts';
import { describeCallers, unlistedWarning } from './people.ts';
import { timeOf } from './section.ts';
import { readBy, schemaOf } from './validate.ts';
import { writing } from './write.ts';

const path = '/v1/workspaces/{id}/roles';
const one = `${path}/{role}/{holder}`;
const grant = z.strictObject({ until: time.nullable().optional().describe('When it ends. By default, never.') });

/** The grants of `workspace_roles`, seen from the workspace. Their holders need not be listed. */
export const workspaceRoleOperations: Operation[] = [
  {
    id: 'listWorkspaceRoles',
    method: 'GET',
    path,
    summary: 'Lists the roles that users and clients hold in a workspace alone.',
    needs: 'read',
    query: { prefix: "The start of the holder's id.", ...PAGING },
    answer: SHAPES.WorkspaceRoles,
    run: (call) =>
      call.pool.read(async (db) => {
        await requireEntry(db, 'workspaces', call.param('id'));
        const limit = limitOf(call);
        const { where, values } = whereOf([
          ['workspace = ?::text', call.param('id')],
          ['user_id LIKE ?::text', likePrefix(call.query('prefix'))],
          ['(user_id, role) > ((?::text[])[1], (?::text[])[2])', call.query('after')?.split('\n')],
        ]);
        const { rows } = await db.query<{ id: string; role: string; until: number | null }>(
          `SELECT user_id AS id, role, doorward.milliseconds(until)::float8 AS until FROM doorward.workspace_roles
           WHERE ${where} ORDER BY user_id, role LIMIT ${limit + 1}`,
          values,
        );
        const page = cut(rows, limit, ({ id, role }) => `${id}\n${role}`);
        const holders = await describeCallers(
          db,
          page.items.map(({ id }) => id),
        );
        const items = holders.map((holder, i) => {
          const { role = '', until = null } = page.items[i] ?? {};
          return { holder, role, until: timeOf(until) ?? undefined };
        });
        return { body: { items, next: page.next } satisfies Shape<'WorkspaceRoles'> };
      }),
  },
  writing(
    {
      id: 'addWorkspaceRole',
      method: 'PUT',
      path: one,
      summary: 'Gives a user or client a role in one workspace, or changes when that ends.',
      body: schemaOf(grant),
    },
    async (db, call) => {
      const { until = null } = readBy(grant, call.body);
      const { holder } = readBy(z.object({ holder: name }), { holder: call.param('holder') });
      await requireEntry(db, 'workspaces', call.param('id'));
      await requireEntry(db, 'roles', call.param('role'));
      await db.query(
        `INSERT INTO doorward.workspace_roles VALUES ($1, $2, $3, $4)
         ON CONFLICT (workspace, user_id, role) DO UPDATE SET until = excluded.until`,
        [call.param('id'), holder, call.param('role'), timeOf(until)],
      );
      return { warnings: await unlistedWarning(db, holder) };
    },
  ),
  writing(
    { id: 'removeWorkspaceRole', method: 'DELETE', path: one, summary: 'Takes away a role held in one workspace.' },
    async (db, call) => {
      await requireEntry(db, 'workspaces', call.param('id'));
      await deleteRows(db, 'workspace_roles', [[call.param('id'), call.param('holder'), call.param('role')]]);
      return {};
    },
  ),
];
