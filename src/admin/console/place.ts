import { type Query, withQuery } from './api.ts';
import { type Child, h } from './dom.ts';

/** The page and its parameters live in the fragment, so that any view can be linked to and no id reaches a proxy's log. */
export function currentPlace(): { page: string; params: URLSearchParams } {
  const [, page = '', query] = /^#\/([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { page, params: new URLSearchParams(query) };
}

export const hrefOf = (page: string, params?: Query): string => withQuery(`#/${page}`, params);

export const link = (label: Child, page: string, params?: Query): HTMLAnchorElement =>
  h('a', { href: hrefOf(page, params) }, label);

/** A link that stands among a row's buttons. */
export const rowLink = (label: string, page: string, params: Query): HTMLAnchorElement =>
  h('a', { href: hrefOf(page, params), class: 'quiet' }, label);

/** Records parameters without drawing the page again. */
export function remember(params: Query): void {
  const place = currentPlace();
  history.replaceState(null, '', hrefOf(place.page, { ...Object.fromEntries(place.params), ...params }));
}
