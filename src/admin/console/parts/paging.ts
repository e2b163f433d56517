import type { Page } from '../../shapes.ts';
import { get, type Query } from '../api.ts';
import { button, type Child, h, onTyping } from '../dom.ts';
import { currentPlace, remember } from '../place.ts';
import { emptyState, region } from './states.ts';

/** The way through pages that lead only forward. */
export class Trail {
  #cursors: string[] = [];

  get after(): string | undefined {
    return this.#cursors.at(-1);
  }

  reset(): void {
    this.#cursors = [];
  }

  /** Nothing if there is only one page. */
  controls(noun: string, next: string | null, load: () => unknown): Child {
    const cursors = this.#cursors;
    if (next === null && cursors.length === 0) return undefined;
    const step = (label: string, to: string[] | false): Child => {
      const go = (): void => {
        this.#cursors = to || [];
        load();
      };
      return button(label, go, { disabled: !to, 'data-key': `${label} ${noun}`, 'aria-label': `${label} ${noun}` });
    };
    return h(
      'div',
      { class: 'pager' },
      h('span', { class: 'muted' }, `Page ${cursors.length + 1} of ${noun}`),
      step('Previous', cursors.length > 0 && cursors.slice(0, -1)),
      step('Next', next !== null && [...cursors, next]),
    );
  }
}

export function searchBox(name: string, label: string): HTMLInputElement {
  const value = currentPlace().params.get(name) ?? '';
  return h('input', {
    type: 'search',
    name,
    value,
    placeholder: label,
    'aria-label': label,
    autocomplete: 'off',
    spellcheck: 'false',
  });
}

type Filter = HTMLInputElement | HTMLSelectElement;

export const queryOf = (filters: readonly Filter[]): Query =>
  Object.fromEntries(filters.map(({ name, value }) => [name, value]));

/** Keeps the filters in the address, and calls back when one changes. */
export function toolbar(
  filters: readonly Filter[],
  onChange: (filter: Filter) => unknown,
  ...more: Child[]
): HTMLElement {
  for (const filter of filters) {
    const changed = (): void => {
      remember(queryOf(filters));
      onChange(filter);
    };
    if (filter instanceof HTMLInputElement) onTyping(filter, changed);
    else filter.addEventListener('change', changed);
  }
  return h('div', { class: 'toolbar', role: 'search' }, filters, more);
}

export type Column<T> = readonly [title: string, cell: (item: T) => Child];

/** A column with no title holds each row's buttons. */
export function table<T>(columns: readonly Column<T>[], items: readonly T[]): HTMLElement {
  const head = columns.map(([title]) => h('th', { scope: 'col' }, title || h('span', { class: 'unseen' }, 'Actions')));
  const rows = items.map((item) =>
    h(
      'tr',
      {},
      columns.map(([title, cell]) => h('td', { class: !title && 'actions', 'data-title': title }, cell(item))),
    ),
  );
  return h('table', { class: 'list' }, h('thead', {}, h('tr', {}, head)), h('tbody', {}, rows));
}

interface Listing<T> {
  readonly noun: string;
  readonly path: string | (() => string);
  readonly query?: Query | undefined;
  readonly filters: readonly Filter[];
  readonly extras?: Child;
  /** What to say when there is nothing at all. */
  readonly empty: Child;
  draw(page: Page<T>): Child;
}

const PAGE_SIZE = 50;

/** The server searches a long list a stretch at a time. This goes on until the page is full, or the very id is found. */
async function readPage<T>(path: string, query: Query, isWanted: () => boolean): Promise<Page<T>> {
  const page = await get<Page<T>>(path, { ...query, limit: PAGE_SIZE });
  while (page.next !== null && page.items.length < PAGE_SIZE && !page.exact && isWanted()) {
    const more = await get<Page<T>>(path, { ...query, after: page.next, limit: PAGE_SIZE - page.items.length });
    page.items.push(...more.items);
    page.next = more.next;
  }
  return page;
}

/** A searchable list that the server gives a page at a time. */
export function pagedList<T>({ noun, path, query, filters, extras, empty, draw }: Listing<T>): {
  element: Child;
  load(): Promise<void>;
} {
  const trail = new Trail();
  const list = region(async (isWanted): Promise<Child> => {
    const { after } = trail;
    const page = await readPage<T>(
      typeof path === 'string' ? path : path(),
      { ...query, ...queryOf(filters), after },
      isWanted,
    );
    const pager = trail.controls(noun, page.next, list.load);
    if (page.items.length > 0 || page.exact) return [h('div', { class: 'card' }, draw(page)), pager];
    if (after !== undefined)
      return [h('div', { class: 'card' }, emptyState(`No more ${noun}`, 'This is the end of the list.')), pager];
    const filtered = filters.some(({ value }) => value !== '');
    return h(
      'div',
      { class: 'card' },
      filtered ? emptyState(`No ${noun} match`, 'Try another search.') : emptyState(`No ${noun} yet`, empty),
    );
  });
  void list.load();
  const restart = (): void => {
    trail.reset();
    void list.load();
  };
  return { element: [toolbar(filters, restart, extras), list.element], load: list.load };
}
