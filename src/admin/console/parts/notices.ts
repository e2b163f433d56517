import type { Shape } from '../../shapes.ts';
import { button, type Child, h } from '../dom.ts';
import { enforcing, watchFleet } from '../fleet-watch.ts';
import { count, sentence } from './text.ts';

const SHOWN_MS = 8000;

export const notices = h('div', { class: 'notices', role: 'status' });

/** Only good news goes away by itself. */
function show(tone: 'good' | 'bad', content: Child, action?: Child): void {
  const notice = h('div', { class: `notice ${tone}` }, h('div', {}, content), action);
  notice.append(button('×', () => notice.remove(), { class: 'quiet', 'aria-label': 'Dismiss' }));
  for (const earlier of notices.querySelectorAll(`.notice.${tone}`)) earlier.remove();
  notices.append(notice);
  const expire = (): unknown =>
    notice.matches(':hover, :focus-within') ? setTimeout(expire, SHOWN_MS) : notice.remove();
  if (tone === 'good') setTimeout(expire, SHOWN_MS);
}

export function announceFailure(error: unknown): void {
  show('bad', sentence((error as Error).message));
}

/** Says what was saved, and follows it to the sidecars. */
export function announce(what: string, { revision, changes }: Shape<'Written'>, undo?: () => unknown): void {
  if (changes.length === 0 || revision === null) {
    show('good', 'Nothing changed: the policy already says this.');
    return;
  }
  const progress = h('div', { class: 'note' }, `Revision ${revision}`);
  show('good', [h('strong', {}, what), progress], undo && button('Undo', undo));
  watchFleet(progress, (news) => {
    if (news instanceof Error || news.sidecars.length === 0) return;
    const text = `Revision ${revision} is on ${enforcing(news, revision)} of ${count(news.sidecars.length, 'sidecar')}`;
    if (progress.textContent !== text) progress.textContent = text;
  });
}
