import type { Shape } from '../../shapes.ts';
import { type Child, h } from '../dom.ts';
import { pagedList, searchBox } from '../parts/paging.ts';
import { heading } from '../parts/states.ts';
import { badge, cappedCount, muted, time } from '../parts/text.ts';
import { link } from '../place.ts';

type Revision = Shape<'Revisions'>['items'][number];
type Row = Revision['rows'][number];
type Fields = NonNullable<Row['after']>;

/** Each table's rows in words. The columns in braces are part of the sentence; any other is listed after it. */
const SUBJECTS = new Map(
  Object.entries({
    public_routes: 'public route {route}',
    permissions: 'permission {name}',
    permission_routes: 'route {route} of the permission {permission}',
    roles: 'role {name}',
    role_inherits: 'role {role} inherits {inherits}',
    role_permissions: 'role {role} holds {permission}',
    default_roles: 'default role {role}',
    plans: 'plan {name}',
    users: 'user {id}',
    user_roles: 'user {user_id} has the role {role}',
    clients: 'client {id}',
    client_roles: 'client {client_id} has the role {role}',
    levels: 'level {name}',
    workspaces: 'workspace {id}',
    memberships: 'member {user_id} of the workspace {workspace}',
    resource_types: 'resource type {name}',
    resources: 'resource {id} of the type {type}',
    guards: 'guard {name}',
  }),
);

const textOf = (value: unknown): string =>
  value === null ? 'none' : typeof value === 'string' ? value : JSON.stringify(value);
const isBlank = (value: unknown): boolean => value === null || ['', 'false', '[]'].includes(textOf(value));

function describeRow({ table, before, after }: Row): Child {
  const fields: Fields = after ?? before ?? {};
  const words = (SUBJECTS.get(table) ?? table).split(/[{}]/);
  const named = words.filter((_, i) => i % 2 === 1);
  const details = Object.entries(fields).flatMap(([column, value]): Child[] => {
    if (named.includes(column)) return [];
    const label = `${column.replaceAll('_', ' ')}: `;
    if (!before || !after) return isBlank(value) ? [] : [h('div', {}, label, textOf(value))];
    const [old, now] = [textOf(before[column]), textOf(value)];
    return old === now ? [] : [h('div', {}, label, h('del', {}, old), ' → ', h('ins', {}, now))];
  });
  return h(
    'li',
    {},
    !before ? badge('added', 'good') : after ? badge('changed', 'warn') : badge('removed', 'bad'),
    h(
      'div',
      {},
      words.map((word, i) => (i % 2 === 1 ? h('strong', {}, textOf(fields[word])) : word)),
      h('div', { class: 'note' }, details),
    ),
  );
}

function describeRevision({ revision, committedAt, actor, databaseUser, count, rows }: Revision): Child {
  return h(
    'section',
    { class: 'revision' },
    h(
      'div',
      {},
      h('h2', {}, link(`Revision ${revision}`, 'history', { revision })),
      h('div', {}, actor ?? muted('unknown'), actor !== null && actor === databaseUser && badge('database user')),
      h('div', { class: 'note' }, time(committedAt)),
    ),
    h(
      'ul',
      {},
      rows.map(describeRow),
      count > rows.length && h('li', {}, link(`See all ${cappedCount(count, 'row')}`, 'history', { revision })),
    ),
  );
}

/** The answer to a search is single rows, which are put back into their revisions. */
function byRevision(items: readonly (Revision | Shape<'History'>['items'][number])[]): Revision[] {
  const revisions = new Map<number, Revision>();
  for (const item of items) {
    const rows = 'rows' in item ? item.rows : [item, ...(revisions.get(item.revision)?.rows ?? [])];
    revisions.set(item.revision, { count: rows.length, ...item, rows });
  }
  return [...revisions.values()];
}

export function historyPage(): Child {
  const filters = [
    searchBox('entry', 'Exact id, name or route'),
    searchBox('actor', 'Changed by'),
    searchBox('revision', 'Revision'),
  ];
  const list = pagedList<Parameters<typeof byRevision>[0][number]>({
    noun: 'changes',
    path: () => (filters.some(({ value }) => value) ? 'history' : 'revisions'),
    filters,
    empty: 'Every change to the policy will be listed here.',
    draw: ({ items }) => byRevision(items).map(describeRevision),
  });
  return [heading('History', 'Who changed what and when: here, with a policy file or in plain SQL.'), list.element];
}
