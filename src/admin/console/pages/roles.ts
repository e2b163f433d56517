import type { Value } from '../../shapes.ts';
import { expecting, getVersion } from '../api.ts';
import { button, type Child } from '../dom.ts';
import { openEditor } from '../parts/dialogs.ts';
import { entryPage, idCell } from '../parts/entry-page.ts';
import { checkField, group, linesField, serviceField, textField } from '../parts/fields.ts';
import { announceFailure } from '../parts/notices.ts';
import { namesField } from '../parts/pickers.ts';
import { badge, chips, muted, note, route, some } from '../parts/text.ts';
import { rowLink } from '../place.ts';

async function editDefaultRoles(): Promise<void> {
  const { value, etag } = await getVersion<Value<'defaultRoles'>>('defaultRoles');
  const hint = 'Every user holds these, listed or not. Clients do not.';
  const fields = group({ defaultRoles: namesField('Roles', 'roles', value.defaultRoles, hint) });
  openEditor({
    title: 'Default roles',
    content: fields.element,
    write: () => ({ method: 'PUT', path: 'defaultRoles', body: fields.value(), headers: expecting(etag) }),
    done: () => 'Saved the default roles',
    reopen: () => editDefaultRoles().catch(announceFailure),
  });
}

export const rolesPage = (): Child =>
  entryPage<Value<'roles'>>({
    title: 'Roles',
    lead: 'A role is a set of permissions, and includes the roles that it inherits.',
    noun: 'role',
    path: 'roles',
    empty: 'Add a role, give it permissions, and give it to users.',
    columns: [
      [
        'Name',
        (item) => [idCell(item), item.value.superAdmin && badge('super admin', 'warn'), note(item.value.description)],
      ],
      ['Permissions', ({ value }) => chips(value.permissions, 'permissions')],
      ['Inherits', ({ value }) => chips(value.inherits, 'roles')],
    ],
    actions: ({ id }) => rowLink('Users', 'users', { role: id }),
    moreButtons: () => button('Default roles', () => editDefaultRoles().catch(announceFailure)),
    editor: (role) =>
      group({
        description: textField('Description', role?.description),
        permissions: namesField('Permissions', 'permissions', role?.permissions ?? []),
        inherits: namesField('Inherits', 'roles', role?.inherits ?? []),
        superAdmin: checkField(
          'Super admin',
          role?.superAdmin ?? false,
          'Needs no permission, not even for this console. Guards still apply.',
        ),
      }),
  });

export const permissionsPage = (): Child =>
  entryPage<Value<'permissions'>>({
    title: 'Permissions',
    lead: 'A permission names the routes that it grants.',
    noun: 'permission',
    path: 'permissions',
    search: 'Search names and routes',
    empty: 'Until a permission names a route, only super admins can use it.',
    columns: [
      ['Name', (item) => [idCell(item), note(item.value.description)]],
      ['Routes', ({ value }) => some(value.routes, 5, route, 'lines')],
      ['Service', ({ value }) => (value.service ? badge(value.service) : muted('Every service'))],
    ],
    editor: (permission) =>
      group({
        description: textField('Description', permission?.description),
        routes: linesField('Routes', permission?.routes, {
          placeholder: 'GET /orders/{id}',
          hint: 'One on each line.',
        }),
        service: serviceField(permission?.service),
      }),
  });
