import { pinned, whereOf } from './paging.ts';

export interface HistorySearch {
  readonly entry: string | undefined;
  readonly table: string | undefined;
  readonly actor: string | undefined;
  readonly revision: number | undefined;
  /** The id of the last row of the page before. */
  readonly after: number | undefined;
}

/** SQL for rows of the view `history`, which it calls `v`. */
interface Source {
  readonly from: string;
  readonly order: string;
  readonly values: unknown[];
}

// Asked directly, the view sorts every row of a revision, and one load can be a million. So an index of
// `history_rows` leads, and the view only adds who and when, which the writer role can see nowhere else.
const DESCRIBED = 'LATERAL (SELECT * FROM doorward.history WHERE id = h.id OFFSET 0) v';

export function searchHistory({ entry, table, actor, revision, after }: HistorySearch, rows: number): Source {
  const filters = [
    ['h.entry', '?::text', entry],
    ['h.transaction_id', '(SELECT transaction_id FROM doorward.revisions WHERE revision = ?)', revision],
    ['h.table_name', '?::text', table],
  ] as const;
  const [leading] = filters.find(([, , value]) => value !== undefined) ?? [];
  if (leading === undefined && actor !== undefined) return byActor(actor, after, rows);
  const { where, values } = whereOf([
    ...filters.map(
      ([column, sql, value]) => [column === leading ? pinned(column, sql) : `${column} = ${sql}`, value] as const,
    ),
    ['h.id < ?', after],
    ['v.actor = ?', actor],
  ]);
  const order = leading ? `${leading} DESC, h.id DESC` : 'h.id DESC';
  return { from: `doorward.history_rows h, ${DESCRIBED} WHERE ${where}`, order, values };
}

/** Steps back through the actor's revisions, one index lookup each, starting with the one that the last page ended in. */
function byActor(actor: string, after: number | undefined, rows: number): Source {
  const newestBefore = (revision: string): string =>
    `(SELECT revision FROM doorward.history WHERE actor = $1 AND revision < ${revision} ORDER BY revision DESC LIMIT 1)`;
  const from = `(
    WITH RECURSIVE own (revision, below, step) AS (
      SELECT ${newestBefore('coalesce((SELECT revision + 1 FROM doorward.history WHERE id = $2), $3)')}, $2::bigint, 0
      UNION ALL
      SELECT ${newestBefore('own.revision')}, $3::bigint, step + 1 FROM own WHERE revision IS NOT NULL AND step < ${rows}
    )
    SELECT found.id FROM own JOIN doorward.revisions r USING (revision), LATERAL (
      SELECT id FROM doorward.history_rows WHERE ${pinned('transaction_id', 'r.transaction_id')} AND id < own.below
      ORDER BY transaction_id DESC, id DESC LIMIT ${rows}
    ) found
    ORDER BY revision DESC, found.id DESC LIMIT ${rows}
  ) h, ${DESCRIBED}`;
  const end = Number.MAX_SAFE_INTEGER;
  return { from, order: 'v.revision DESC, v.id DESC', values: [actor, after ?? end, end] };
}
