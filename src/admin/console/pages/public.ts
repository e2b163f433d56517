import type { Shape } from '../../shapes.ts';
import { button, type Child } from '../dom.ts';
import { confirmWrite, openEditor } from '../parts/dialogs.ts';
import { rowButton } from '../parts/entry-page.ts';
import { group, serviceField, textField } from '../parts/fields.ts';
import { pagedList, searchBox, table } from '../parts/paging.ts';
import { heading } from '../parts/states.ts';
import { badge, muted, route } from '../parts/text.ts';
import { session } from '../session.ts';

type PublicRoute = Shape<'PublicRoutes'>['items'][number];

export function publicPage(): Child {
  function add(): void {
    const hint = 'With no method, every method passes. * is one segment, and ** any number.';
    const fields = group({
      route: textField('Route', undefined, { required: true, code: true, placeholder: 'GET /docs/**', hint }),
      service: serviceField(undefined),
    });
    openEditor({
      title: 'Add a public route',
      content: fields.element,
      write: () => ({ method: 'POST', path: 'public', body: fields.value() }),
      done: () => `${fields.value().route} is public`,
      onSaved: list.load,
    });
  }

  const remove = (item: PublicRoute): unknown =>
    confirmWrite({
      title: `Remove ${item.route}?`,
      text: 'Requests that only this route made public will need a token and a permission.',
      action: 'Remove',
      done: `Removed the public route ${item.route}`,
      write: { method: 'DELETE', path: 'public', query: item },
      onSaved: list.load,
      onRefused: list.load,
    });

  const list = pagedList<PublicRoute>({
    noun: 'public routes',
    path: 'public',
    filters: [searchBox('q', 'Search routes')],
    empty: 'Every request needs a token. Add the sign-in page, health checks or public docs here.',
    draw: ({ items }) =>
      table<PublicRoute>(
        [
          ['Route', (item) => route(item.route)],
          ['Service', ({ service }) => (service ? badge(service) : muted('Every service'))],
          ['', (item) => session.mayWrite && rowButton('Remove', item.route, () => remove(item), 'bad')],
        ],
        items,
      ),
  });
  const lead = 'These pass with no token, and no guard applies to them.';
  return [
    heading('Public routes', lead, session.mayWrite && button('Add a public route', add, { class: 'primary' })),
    list.element,
  ];
}
