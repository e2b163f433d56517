import { Failure } from '../api.ts';
import { button, type Child, h, refill } from '../dom.ts';
import { sentence } from './text.ts';

export function heading(title: Child, lead?: Child, ...actions: Child[]): HTMLElement {
  return h(
    'header',
    { class: 'heading' },
    h('div', {}, h('h1', {}, title), lead && h('p', { class: 'muted' }, lead)),
    h('div', { class: 'row' }, actions),
  );
}

export const emptyState = (title: string, text: Child): HTMLElement =>
  h('div', { class: 'empty' }, h('strong', {}, title), h('p', { class: 'muted' }, text));

export function errorBox(error: unknown, ...more: Child[]): HTMLElement {
  const problems = error instanceof Failure ? error.problems : undefined;
  return h(
    'div',
    { class: 'box bad', role: 'alert' },
    problems
      ? h(
          'ul',
          {},
          problems.map(({ path, message }) => h('li', {}, path && [h('code', {}, path), ': '], message)),
        )
      : h('p', {}, sentence(error instanceof Error ? error.message : String(error))),
    more,
  );
}

export const warningBox = (warnings: readonly string[]): Child =>
  warnings.length > 0 &&
  h(
    'div',
    { class: 'box warn', role: 'alert' },
    h(
      'ul',
      {},
      warnings.map((warning) => h('li', {}, sentence(warning))),
    ),
  );

export interface Region {
  readonly element: HTMLElement;
  load(): Promise<void>;
}

/** A part of the page that comes from the server. Of several loads under way, only the last is shown. */
export function region(draw: (isWanted: () => boolean) => Promise<Child>): Region {
  const element = h('div', { class: 'region' }, h('p', { class: 'empty muted' }, 'Loading…'));
  let latest = 0;
  async function load(): Promise<void> {
    const own = ++latest;
    element.ariaBusy = 'true';
    const content = await draw(() => own === latest && element.isConnected).catch((error) =>
      errorBox(error, button('Try again', load, { 'data-key': 'retry' })),
    );
    if (own !== latest) return;
    element.ariaBusy = null;
    refill(element, content);
  }
  return { element, load };
}
