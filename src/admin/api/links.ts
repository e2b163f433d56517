import { deleteRows } from '../../postgres/apply/replace-rows.ts';
import type { Operation } from '../operation.ts';
import { pascal, requireEntry } from './entries.ts';
import { SECTIONS } from './sections.ts';
import { writing } from './write.ts';

export const LINKS = [
  { from: 'roles', to: 'permissions', table: 'role_permissions' },
  { from: 'users', to: 'roles', table: 'user_roles' },
  { from: 'clients', to: 'roles', table: 'client_roles' },
] as const;

/** Adding or removing one name cannot undo anyone's change to the others, so it needs no ETag. */
export function linkOperations({ from, to, table }: (typeof LINKS)[number]): Operation[] {
  const [owner, held] = [SECTIONS[from].noun, SECTIONS[to].noun];
  const path = `/v1/${from}/{id}/${to}/{${held}}`;
  const name = pascal(`${owner} ${held}`);
  return (['PUT', 'DELETE'] as const).map((method) =>
    writing(
      method === 'PUT'
        ? { id: `add${name}`, method, path, summary: `Gives a ${owner} one ${held}.` }
        : { id: `remove${name}`, method, path, summary: `Takes one ${held} from a ${owner}.` },
      async (db, call) => {
        const row = [call.param('id'), call.param(held)];
        await requireEntry(db, from, call.param('id'));
        await requireEntry(db, to, call.param(held));
        if (method === 'DELETE') await deleteRows(db, table, [row]);
        else await db.query(`INSERT INTO doorward.${table} VALUES ($1, $2) ON CONFLICT DO NOTHING`, row);
        return {};
      },
    ),
  );
}
