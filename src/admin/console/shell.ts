import type { Shape } from '../shapes.ts';
import { button, type Child, fill, h } from './dom.ts';
import { enforcing, watchFleet } from './fleet-watch.ts';
import { clientsPage, makeAdmin, usersPage } from './pages/callers.ts';
import { fleetPage } from './pages/fleet.ts';
import { guardsPage } from './pages/guards.ts';
import { historyPage } from './pages/history.ts';
import { matrixPage } from './pages/matrix.ts';
import { plansPage } from './pages/plans.ts';
import { publicPage } from './pages/public.ts';
import { permissionsPage, rolesPage } from './pages/roles.ts';
import { whyPage } from './pages/why.ts';
import { levelsPage, resourcesPage, workspacesPage } from './pages/workspaces.ts';
import { notices } from './parts/notices.ts';
import { emptyState, heading } from './parts/states.ts';
import { count } from './parts/text.ts';
import { currentPlace, hrefOf, link } from './place.ts';

type Entry = readonly [path: string, title: string, draw: (params: URLSearchParams) => Child];

const MENU: Readonly<Record<string, readonly Entry[]>> = {
  Access: [
    ['matrix', 'Matrix', matrixPage],
    ['roles', 'Roles', rolesPage],
    ['permissions', 'Permissions', permissionsPage],
    ['public', 'Public routes', publicPage],
  ],
  Callers: [
    ['users', 'Users', usersPage],
    ['clients', 'Clients', clientsPage],
    ['plans', 'Plans', plansPage],
  ],
  Limits: [
    ['guards', 'Guards', guardsPage],
    ['workspaces', 'Workspaces', workspacesPage],
    ['resources', 'Resources', resourcesPage],
    ['levels', 'Levels', levelsPage],
  ],
  Inspect: [
    ['why', 'Why?', whyPage],
    ['history', 'History', historyPage],
    ['fleet', 'Fleet', fleetPage],
  ],
};

function fleetStatus(): HTMLElement {
  const status = h('a', { class: 'status', href: hrefOf('fleet') });
  watchFleet(status, (news) => {
    const show = (tone: string, text: string): unknown => fill(status, h('span', { class: `dot ${tone}` }), text);
    if (news instanceof Error) return void show('bad', 'Status unknown');
    const [total, current] = [news.sidecars.length, enforcing(news, news.revision)];
    if (total === 0) show('', `Revision ${news.revision}`);
    else
      show(
        current === total ? 'good' : 'warn',
        `Revision ${news.revision} · on ${current} of ${count(total, 'sidecar')}`,
      );
  });
  return status;
}

export function showShell(me: Shape<'Me'>, signOut: () => void): void {
  const main = h('main', { tabindex: -1 });
  const groups = Object.entries(MENU).map(([group, entries]) =>
    h(
      'div',
      {},
      h('p', {}, group),
      entries.map(([path, title]) => link(title, path)),
    ),
  );
  const nav = h('nav', { 'aria-label': 'Pages' }, groups);
  fill(
    document.body,
    button('Skip to the page', () => main.focus(), { class: 'skip-link' }),
    h(
      'header',
      { class: 'top' },
      h('a', { class: 'brand', href: hrefOf('') }, h('img', { src: 'console/icon.svg', alt: '' }), 'Doorward'),
      fleetStatus(),
      h('span', { class: 'who muted' }, me.actor, me.access === 'read' && h('span', { class: 'badge' }, 'read only')),
      me.bootstrap && button('Add an admin', makeAdmin),
      button('Sign out', signOut, { class: 'quiet' }),
    ),
    nav,
    main,
    notices,
  );

  function draw(): void {
    const { page, params } = currentPlace();
    const [path, title, content] =
      Object.values(MENU)
        .flat()
        .find(([candidate]) => candidate === (page || 'matrix')) ?? [];
    for (const dialog of document.querySelectorAll('dialog')) dialog.close();
    for (const anchor of nav.querySelectorAll('a')) anchor.ariaCurrent = anchor.hash === `#/${path}` ? 'page' : null;
    nav.querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'center' });
    document.title = `${title ?? 'Not found'} · Doorward`;
    fill(
      main,
      content
        ? content(params)
        : [heading('Not found'), emptyState('There is no such page', 'Choose one from the menu.')],
    );
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  addEventListener('hashchange', draw);
  addEventListener('keydown', (event) => {
    const search = main.querySelector<HTMLElement>('[type=search]');
    if (
      event.key !== '/' ||
      !search ||
      (event.target as Element).closest('input:not([type=checkbox]), textarea, select, dialog')
    )
      return;
    event.preventDefault();
    search.focus();
  });
  draw();
}
