import { type Child, h } from '../dom.ts';
import { link } from '../place.ts';

const MAX_COUNT = 10_000;

export const count = (n: number, noun: string): string => `${n.toLocaleString('en')} ${noun}${n === 1 ? '' : 's'}`;

/** For a number that the server stops counting. */
export const cappedCount = (n: number, noun: string): string => (n < MAX_COUNT ? count(n, noun) : `10,000+ ${noun}s`);

export const sentence = (text: string): string =>
  /^[a-z]+ /.test(text) ? text.charAt(0).toUpperCase() + text.slice(1) : text;

export const muted = (...text: Child[]): HTMLElement => h('span', { class: 'muted' }, text);

export const note = (text: Child): Child => text && h('div', { class: 'note' }, text);

export const badge = (text: string, tone: 'good' | 'warn' | 'bad' | 'accent' | '' = ''): HTMLElement =>
  h('span', { class: `badge ${tone}` }, text);

export function route(text: string): HTMLElement {
  const slash = Math.max(0, text.indexOf('/'));
  return h('code', { class: 'route' }, slash > 0 && h('b', {}, text.slice(0, slash)), text.slice(slash));
}

/** The first few, and how many more there are. */
export function some<T>(items: readonly T[], most: number, show: (item: T) => Child, layout = 'chips'): Child {
  if (items.length === 0) return muted('—');
  const more = items.length - most;
  return h(
    'div',
    { class: layout },
    items.slice(0, most).map(show),
    more > 0 && muted(`+${more.toLocaleString('en')} more`),
  );
}

/** Names, each leading to its entry. */
export const chips = (names: readonly string[], page: string, most = 6): Child =>
  some(names, most, (name) => Object.assign(link(name, page, { q: name }), { className: 'chip' }));

const FORMAT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export const time = (iso: string): HTMLElement =>
  h('time', { datetime: iso, title: iso }, FORMAT.format(new Date(iso)));
