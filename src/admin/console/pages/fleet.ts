import type { Shape } from '../../shapes.ts';
import { type Child, fill, h } from '../dom.ts';
import { enforcing, watchFleet } from '../fleet-watch.ts';
import { table } from '../parts/paging.ts';
import { emptyState, errorBox, heading, warningBox } from '../parts/states.ts';
import { badge, count, muted, note } from '../parts/text.ts';

type Fleet = Shape<'Fleet'>;
type Sidecar = Fleet['sidecars'][number];

const MAX_SHOWN = 500;

function stateOf({ state, revision }: Sidecar, head: number): Child {
  if (state === 'current') return badge('current', 'good');
  if (state === 'behind') return badge(`${count(head - (revision ?? 0), 'revision')} behind`, 'warn');
  if (state === 'loading') return [badge('loading', 'warn'), note('It has no policy yet, and refuses everything.')];
  if (state === 'silent') return [badge('silent', 'bad'), note('It has stopped reporting, and may still be serving.')];
  return [badge('other history', 'bad'), note('Its policy is from another database, or from before a restore.')];
}

function age(ms: number | null): Child {
  if (ms === null) return muted('—');
  const seconds = Math.round(ms / 1000);
  return ms < 1000 ? 'just now' : seconds < 120 ? `${seconds} s ago` : `${Math.round(seconds / 60)} min ago`;
}

function draw(fleet: Fleet, arrived: ReadonlySet<string>): Child {
  const { revision, sidecars, unavailable, rebuilding } = fleet;
  if (sidecars.length === 0) {
    const hint = 'Sidecars appear here when they follow the database and have the same --redis-url.';
    return h(
      'div',
      { class: 'card' },
      emptyState(unavailable ? 'The fleet cannot be seen' : 'No sidecar is reporting', unavailable ?? hint),
    );
  }
  const current = enforcing(fleet, revision);
  const worstFirst = sidecars.toSorted((a, b) => Number(a.state === 'current') - Number(b.state === 'current'));
  const summary = `Revision ${revision} is on ${current} of ${count(sidecars.length, 'sidecar')}`;
  const rows = table<Sidecar>(
    [
      ['Sidecar', ({ name, id }) => [h('strong', {}, name), note(id)]],
      [
        'Revision',
        (sidecar) => h('span', { class: arrived.has(sidecar.id) && 'arrived' }, `${sidecar.revision ?? '—'}`),
      ],
      ['State', (sidecar) => stateOf(sidecar, revision)],
      [
        'Known to be current',
        ({ stalenessMs, reportAgeMs }) => age(stalenessMs === null ? null : stalenessMs + reportAgeMs),
      ],
      ['Reported', ({ reportAgeMs }) => age(reportAgeMs)],
      ['Version', ({ version }) => version],
    ],
    sidecars.length > MAX_SHOWN ? worstFirst.slice(0, MAX_SHOWN) : sidecars,
  );
  return [
    h(
      'div',
      { class: 'card summary' },
      h('h2', {}, summary),
      h('progress', { max: sidecars.length, value: current, 'aria-label': summary }),
    ),
    rebuilding && warningBox(['The list is only seconds old, so sidecars may be missing from it.']),
    h('div', { class: 'card' }, rows),
    sidecars.length > MAX_SHOWN && note(`${MAX_SHOWN} are shown, those that are not current first.`),
  ];
}

export function fleetPage(): Child {
  const view = h('div', { class: 'stack' }, h('p', { class: 'empty muted' }, 'Loading…'));
  let seen = new Map<string, number | null>();
  watchFleet(view, (news) => {
    if (news instanceof Error) return void fill(view, errorBox(news));
    const arrived = news.sidecars.filter(({ id, revision }) => seen.has(id) && seen.get(id) !== revision);
    seen = new Map(news.sidecars.map(({ id, revision }) => [id, revision]));
    fill(view, draw(news, new Set(arrived.map(({ id }) => id))));
  });
  return [heading('Fleet', 'The revision that each sidecar enforces. This page keeps itself up to date.'), view];
}
