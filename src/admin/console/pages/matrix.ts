import type { Shape } from '../../shapes.ts';
import { get, send, type Write } from '../api.ts';
import { type Child, h } from '../dom.ts';
import { confirmWrite } from '../parts/dialogs.ts';
import { announce, announceFailure } from '../parts/notices.ts';
import { queryOf, searchBox, Trail, toolbar } from '../parts/paging.ts';
import { emptyState, heading, region } from '../parts/states.ts';
import { badge, note, route, some } from '../parts/text.ts';
import { link } from '../place.ts';
import { session } from '../session.ts';

type Matrix = Shape<'Matrix'>;
type OnToggle = (role: string, permission: string, granted: boolean) => unknown;

const WINDOW = { roleLimit: 12, permissionLimit: 40 };
const MOVES = new Map([
  ['ArrowLeft', [0, -1]],
  ['ArrowRight', [0, 1]],
  ['ArrowUp', [-1, 0]],
  ['ArrowDown', [1, 0]],
]);

/** The whole grid is one stop for Tab, and the arrow keys move within it. */
function moveByArrows(table: HTMLTableElement): void {
  let stop = table.querySelector('input');
  if (stop) stop.tabIndex = 0;
  table.addEventListener('focusin', ({ target }) => {
    if (!(target instanceof HTMLInputElement)) return;
    if (stop) stop.tabIndex = -1;
    stop = Object.assign(target, { tabIndex: 0 });
  });
  table.addEventListener('keydown', (event) => {
    const [down, right = 0] = MOVES.get(event.key) ?? [];
    const [row, cell] = [stop?.closest('tr'), stop?.closest('td')];
    if (down === undefined || !row || !cell || event.altKey) return;
    event.preventDefault();
    table.rows[row.rowIndex + down]?.cells[cell.cellIndex + right]?.querySelector('input')?.focus();
  });
}

function grid({ roles, permissions, cells }: Matrix, onToggle: OnToggle): HTMLElement {
  const held = new Map(cells.map((cell) => [`${cell.role}\n${cell.permission}`, cell]));

  function cell({ id: role, superAdmin }: Matrix['roles']['items'][number], permission: string): HTMLElement {
    const key = `${role}\n${permission}`;
    const { direct = false, via = null } = held.get(key) ?? {};
    const implied = via === null ? superAdmin && 'A super admin needs no permission' : `Inherited from ${via}`;
    const box = h('input', {
      type: 'checkbox',
      checked: direct,
      tabindex: -1,
      class: implied && 'implied',
      title: implied,
      'aria-label': `${role} holds ${permission}`,
      'aria-disabled': !session.mayWrite && 'true',
      'data-key': key,
    });
    // The box shows only what the server has confirmed.
    box.addEventListener('click', (event) => {
      event.preventDefault();
      if (session.mayWrite) onToggle(role, permission, !direct);
    });
    return h('td', {}, h('label', {}, box));
  }

  const columns = roles.items.map(({ id, superAdmin, isDefault }) =>
    h(
      'th',
      { scope: 'col' },
      h('div', {}, id),
      superAdmin && badge('super admin', 'warn'),
      isDefault && badge('default', 'accent'),
    ),
  );
  const rows = permissions.items.map(({ id, description, routes }) => {
    const shown = routes.length > 3 ? [...routes.slice(0, 3), '…'] : routes;
    const about = routes.length > 0 ? some(shown, 4, route) : description;
    return h(
      'tr',
      {},
      h('th', { scope: 'row', title: description ?? undefined }, id, note(about)),
      roles.items.map((role) => cell(role, id)),
    );
  });
  const table = h(
    'table',
    { class: 'matrix' },
    h('thead', {}, h('tr', {}, h('th', { scope: 'col' }, 'Permission'), columns)),
    h('tbody', {}, rows),
  );
  moveByArrows(table);
  return table;
}

function nothing({ permissions }: Matrix, filtered: boolean): Child {
  const side = permissions.items.length === 0 ? 'permissions' : 'roles';
  if (filtered) return emptyState(`No ${side} match`, 'Try another search.');
  return emptyState(`No ${side} yet`, [
    'Start with ',
    link(`some ${side}`, side),
    ', or load a policy file with ',
    h('code', {}, 'doorward apply'),
    '.',
  ]);
}

export function matrixPage(): Child {
  const filters = [searchBox('permission', 'Search permissions and routes'), searchBox('role', 'Search roles')];
  const trails = { role: new Trail(), permission: new Trail() };

  async function toggle(id: string, permission: string, granted: boolean): Promise<void> {
    const write: Write = {
      method: granted ? 'PUT' : 'DELETE',
      path: 'roles/-/permissions/-',
      query: { id, permission },
    };
    const done = `${id} ${granted ? 'now holds' : 'no longer holds'} ${permission}`;
    // One stray click must not lock the admins out, or let everyone in.
    if (permission.startsWith('doorward.')) {
      const title = granted ? `Give ${permission} to ${id}?` : `Take ${permission} from ${id}?`;
      const text = 'This changes who may use the console and the admin API.';
      return confirmWrite({ title, text, action: granted ? 'Give' : 'Take', done, write, onSaved: view.load });
    }
    await send(write).then(
      (written) => announce(done, written, () => toggle(id, permission, !granted)),
      announceFailure,
    );
    await view.load();
  }

  const view = region(async () => {
    const position = { roleAfter: trails.role.after, permissionAfter: trails.permission.after };
    const matrix = await get<Matrix>('matrix', { ...queryOf(filters), ...position, ...WINDOW });
    const { roles, permissions } = matrix;
    const empty = roles.items.length === 0 || permissions.items.length === 0;
    const pagers = [
      trails.permission.controls('permissions', permissions.next, view.load),
      trails.role.controls('roles', roles.next, view.load),
    ];
    const content = empty
      ? nothing(
          matrix,
          filters.some(({ value }) => value),
        )
      : grid(matrix, toggle);
    return [
      h('div', { class: 'card frame', 'data-scroll': JSON.stringify(position) }, content),
      h('div', { class: 'row spread' }, pagers),
    ];
  });
  void view.load();

  const search = ({ name }: { name: string }): void => {
    (name === 'role' ? trails.role : trails.permission).reset();
    void view.load();
  };
  const legend = h(
    'span',
    { class: 'legend muted' },
    h('i', { class: 'held' }),
    'Held',
    h('i', { class: 'implied' }),
    'Inherited',
  );
  const lead = session.mayWrite
    ? 'Which role holds which permission. Each click is saved at once.'
    : 'Which role holds which permission.';
  return [heading('Roles and permissions', lead), toolbar(filters, search, legend), view.element];
}
