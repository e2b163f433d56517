import type { Item, Page } from '../../shapes.ts';
import { expecting, getVersion, type Query } from '../api.ts';
import { button, type Child, h } from '../dom.ts';
import { rowLink } from '../place.ts';
import { session } from '../session.ts';
import { confirmWrite, openEditor } from './dialogs.ts';
import { type Field, textField } from './fields.ts';
import { announceFailure } from './notices.ts';
import { type Column, pagedList, searchBox, table } from './paging.ts';
import { heading } from './states.ts';
import { sentence } from './text.ts';

export interface EntryPage<V> {
  readonly title: Child;
  readonly lead: Child;
  readonly noun: string;
  readonly path: string;
  /** For entries inside another: the outer one's id, and the parameter that names the inner one. */
  readonly within?: { readonly id: string; readonly param: string };
  readonly empty: string;
  readonly search?: string;
  readonly filters?: readonly (HTMLInputElement | HTMLSelectElement)[];
  readonly extras?: Child;
  /** The first holds the id. */
  readonly columns: readonly [Column<Item<V>>, ...Column<Item<V>>[]];
  readonly idField?: () => Field<string | undefined>;
  /** The form for an entry, or for a new one. Without it, an entry is only a name. */
  readonly editor?: (value: V | undefined) => Field<object> | Promise<Field<object>>;
  readonly wide?: boolean;
  readonly actions?: (item: Item<V>, reload: () => unknown) => Child;
  readonly moreButtons?: (reload: () => unknown) => Child;
}

export const rowButton = (label: string, id: string, onClick: () => unknown, tone = ''): HTMLElement =>
  button(label, onClick, { class: `quiet ${tone}`, 'aria-label': `${label} ${id}`, 'data-key': `${label} ${id}` });

export const idCell = ({ id }: Item<unknown>): HTMLElement => h('strong', {}, id);

/** Lists, adds, edits and deletes the entries under one path of the API. */
export function entryPage<V>(spec: EntryPage<V>): Child {
  const { noun, within, editor } = spec;
  const path = `${spec.path}/-`;
  const queryFor = (id: string | undefined): Query => (within ? { id: within.id, [within.param]: id } : { id });
  const reload = (): unknown => list.load();

  async function edit(id?: string): Promise<void> {
    const stored = id === undefined ? undefined : await getVersion<V>(path, queryFor(id));
    const name =
      id === undefined ? (spec.idField?.() ?? textField(spec.columns[0][0], undefined, { required: true })) : undefined;
    const fields = await editor?.(stored?.value);
    if (document.querySelector('dialog[open]')) return;
    openEditor({
      title: id === undefined ? `Add a ${noun}` : sentence(`${noun} ${id}`),
      content: [name?.element, fields?.element],
      wide: spec.wide,
      write() {
        if ((id ?? name?.value()) === undefined) throw new Error(`The ${noun} needs a name.`);
        return {
          method: 'PUT',
          path,
          query: queryFor(id ?? name?.value()),
          body: fields?.value() ?? {},
          headers: expecting(stored?.etag),
        };
      },
      done: () => `Saved the ${noun} ${id ?? name?.value()}`,
      onSaved: reload,
      reopen: id === undefined ? undefined : () => edit(id).catch(announceFailure),
    });
  }

  const remove = ({ id, etag }: Item<V>): unknown =>
    confirmWrite({
      title: `Delete the ${noun} ${id}?`,
      action: 'Delete',
      done: `Deleted the ${noun} ${id}`,
      write: { method: 'DELETE', path, query: queryFor(id), headers: expecting(etag) },
      onSaved: reload,
      onRefused: reload,
    });

  const actions = (item: Item<V>): Child => [
    spec.actions?.(item, reload),
    !within && rowLink('History', 'history', { entry: item.id }),
    editor && rowButton(session.mayWrite ? 'Edit' : 'View', item.id, () => edit(item.id).catch(announceFailure)),
    session.mayWrite && rowButton('Delete', item.id, () => remove(item), 'bad'),
  ];
  const exactFirst = ({ items, exact }: Page<Item<V>>): Item<V>[] =>
    exact ? [exact, ...items.filter(({ id }) => id !== exact.id)] : items;
  const list = pagedList<Item<V>>({
    noun: `${noun}s`,
    path: spec.path,
    query: { id: within?.id },
    filters: [searchBox('q', spec.search ?? `Search ${noun}s`), ...(spec.filters ?? [])],
    extras: spec.extras,
    empty: spec.empty,
    draw: (page) => table([...spec.columns, ['', actions]], exactFirst(page)),
  });
  const add = session.mayWrite && button(`Add a ${noun}`, () => edit().catch(announceFailure), { class: 'primary' });
  return [heading(spec.title, spec.lead, spec.moreButtons?.(reload), add), list.element];
}
