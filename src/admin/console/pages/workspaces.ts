import type { Item, Value } from '../../shapes.ts';
import { type Child, h } from '../dom.ts';
import { entryPage, idCell } from '../parts/entry-page.ts';
import { group, textField } from '../parts/fields.ts';
import { searchBox } from '../parts/paging.ts';
import { nameField } from '../parts/pickers.ts';
import { badge, cappedCount, note } from '../parts/text.ts';
import { link } from '../place.ts';

const inside = (page: string, { id, count = 0 }: Item<unknown>, noun: string): Child =>
  link(cappedCount(count, noun), page, { id });

const crumbs = (title: string, page: string, id: string): Child => [
  link(title, page),
  h('span', { class: 'muted' }, ' / '),
  id,
];

const membersPage = (id: string): Child =>
  entryPage<Value<'members'>>({
    title: crumbs('Workspaces', 'workspaces', id),
    lead: 'Users and clients, each with a level in this workspace.',
    noun: 'member',
    path: 'workspaces/-/members',
    within: { id, param: 'member' },
    empty: 'Until it has members, every workspace check refuses this workspace.',
    columns: [
      ['Member', idCell],
      ['Level', ({ value }) => badge(value.level, 'accent')],
    ],
    idField: () => nameField('User or client', 'users', undefined, { required: true }),
    editor: (member) =>
      group({
        level: nameField('Level', 'levels', member?.level, {
          required: true,
          hint: "A level's name, or a whole number.",
        }),
      }),
  });

export function workspacesPage(params: URLSearchParams): Child {
  const id = params.get('id');
  if (id) return membersPage(id);
  return entryPage<Value<'workspaces'>>({
    title: 'Workspaces',
    lead: "A guard's workspace check asks for the caller's level in one of these.",
    noun: 'workspace',
    path: 'workspaces',
    empty: 'Add a workspace, and then its members.',
    filters: [searchBox('member', 'With the member')],
    columns: [
      ['Id', (item) => link(idCell(item), 'workspaces', { id: item.id })],
      ['Members', (item) => inside('workspaces', item, 'member')],
    ],
  });
}

const idsPage = (id: string): Child =>
  entryPage<Value<'ids'>>({
    title: crumbs('Resources', 'resources', id),
    lead: 'The workspace that each resource of this type belongs to.',
    noun: 'resource',
    path: 'resources/-/ids',
    within: { id, param: 'resource' },
    empty: 'A workspace check refuses a resource that is not listed.',
    columns: [
      ['Id', idCell],
      ['Workspace', ({ value }) => link(value.workspace, 'workspaces', { id: value.workspace })],
    ],
    editor: (resource) =>
      group({ workspace: nameField('Workspace', 'workspaces', resource?.workspace, { required: true }) }),
  });

export function resourcesPage(params: URLSearchParams): Child {
  const id = params.get('id');
  if (id) return idsPage(id);
  const sourceOf = (item: Item<Value<'resources'>>): Child => {
    const { sql, cacheSeconds } = item.value;
    return sql
      ? [h('code', {}, sql), cacheSeconds !== undefined && note(`cached for ${cacheSeconds} s`)]
      : inside('resources', item, 'resource');
  };
  return entryPage<Value<'resources'>>({
    title: 'Resources',
    lead: "For each type of resource, how to find its workspace: in a list, or in the application's database.",
    noun: 'resource type',
    path: 'resources',
    empty: 'Add a type when a route names a chart or a report, and not its workspace.',
    columns: [
      ['Name', idCell],
      ['Workspace found by', sourceOf],
    ],
    editor: (type) =>
      group({
        sql: textField('SQL', type?.sql, {
          rows: 3,
          code: true,
          placeholder: 'select workspace_id from reports where id = $1',
          hint: 'Leave it empty to list the resources here.',
        }),
        cacheSeconds: textField('Seconds to cache an answer', type?.cacheSeconds?.toString()),
      }),
  });
}

export const levelsPage = (): Child =>
  entryPage<Value<'levels'>>({
    title: 'Levels',
    lead: 'Names for levels of access to a workspace. A higher rank includes the lower ones.',
    noun: 'level',
    path: 'levels',
    empty: 'Without names, members and checks give their levels as numbers.',
    columns: [
      ['Name', idCell],
      ['Rank', ({ value }) => String(value.rank)],
    ],
    editor: (level) =>
      group({ rank: textField('Rank', level?.rank.toString(), { required: true, hint: 'A whole number.' }) }),
  });
