import type { Item, Value } from '../../shapes.ts';
import { get } from '../api.ts';
import { type Child, h } from '../dom.ts';
import { confirmWrite, openEditor } from '../parts/dialogs.ts';
import { entryPage, idCell, rowButton } from '../parts/entry-page.ts';
import {
  type Choice,
  checkField,
  type Field,
  group,
  select,
  selectField,
  textField,
  timeField,
} from '../parts/fields.ts';
import { searchBox } from '../parts/paging.ts';
import { nameField, namesField, suggest } from '../parts/pickers.ts';
import { badge, chips, muted, note, time } from '../parts/text.ts';
import { rowLink } from '../place.ts';
import { session } from '../session.ts';

type User = Value<'users'>;

const SUBJECT = "The subject of the person's tokens.";
const DISABLED = 'Refuses every token.';

function filtersOf(
  params: URLSearchParams,
  ...more: HTMLInputElement[]
): { filters: (HTMLInputElement | HTMLSelectElement)[]; extras: Child } {
  const role = searchBox('role', 'Given the role');
  const states: Choice[] = [
    ['', 'Any state'],
    ['false', 'Active'],
    ['true', 'Disabled'],
  ];
  const state = Object.assign(select(states, params.get('disabled') ?? ''), { name: 'disabled', ariaLabel: 'State' });
  return { filters: [role, ...more, state], extras: suggest(role, 'roles') };
}

const stateOf = (disabled: boolean): Child => (disabled ? badge('disabled', 'bad') : badge('active', 'good'));

function planOf({ plan, planExpiresAt }: User): Child {
  const expired = planExpiresAt !== null && Date.parse(planExpiresAt) <= Date.now();
  return [
    plan === null ? muted('Default') : h('span', {}, plan),
    expired && badge('expired', 'warn'),
    planExpiresAt && note(['until ', time(planExpiresAt)]),
  ];
}

async function userEditor(user: User | undefined): Promise<Field<object>> {
  const { plans, defaultPlan } = await get<Value<'plans'>>('plans');
  const choices: Choice[] = [
    ['', defaultPlan ? `Default (${defaultPlan})` : 'None'],
    ...plans.map((plan): Choice => [plan, plan]),
  ];
  const fields = group({
    roles: namesField('Roles', 'roles', user?.roles ?? [], 'Besides the default roles.'),
    plan: selectField('Plan', choices, user?.plan ?? ''),
    planExpiresAt: timeField('Plan expires', user?.planExpiresAt ?? null, 'Empty for never.'),
    tokensValidAfter: timeField('Tokens valid after', user?.tokensValidAfter ?? null, 'Older tokens are refused.'),
    disabled: checkField('Disabled', user?.disabled ?? false, DISABLED),
  });
  return { ...fields, value: () => ({ ...fields.value(), plan: fields.value().plan || null }) };
}

const revoke = ({ id }: Item<User>, onSaved: () => unknown): unknown =>
  confirmWrite({
    title: `Revoke the tokens of ${id}?`,
    text: 'Every token issued so far is refused. The user can still get a new one; to prevent that, disable the user.',
    action: 'Revoke',
    done: `Revoked the tokens of ${id}`,
    write: { method: 'POST', path: 'users/-/revoke-tokens', query: { id } },
    onSaved,
  });

export const usersPage = (params: URLSearchParams): Child =>
  entryPage<User>({
    title: 'Users',
    lead: 'A user who is not listed holds only the default roles and the default plan.',
    noun: 'user',
    path: 'users',
    empty: 'Add a user to give them roles or a plan.',
    ...filtersOf(params, searchBox('plan', 'Given the plan')),
    columns: [
      ['Id', idCell],
      ['Roles', ({ value }) => chips(value.roles, 'roles')],
      ['Plan', ({ value }) => planOf(value)],
      [
        'State',
        ({ value }) => [
          stateOf(value.disabled),
          value.tokensValidAfter && note(['tokens since ', time(value.tokensValidAfter)]),
        ],
      ],
    ],
    actions: (item, reload) => [
      rowLink('Why?', 'why', { user: item.id }),
      session.mayWrite && rowButton('Revoke tokens', item.id, () => revoke(item, reload)),
    ],
    idField: () => textField('Id', undefined, { required: true, hint: SUBJECT }),
    editor: userEditor,
  });

export const clientsPage = (params: URLSearchParams): Child =>
  entryPage<Value<'clients'>>({
    title: 'Clients',
    lead: "OAuth clients. A client's roles count for its own tokens, and not for its users'.",
    noun: 'client',
    path: 'clients',
    empty: 'Add a client to give a service roles, or to shut an application out.',
    ...filtersOf(params),
    columns: [
      ['Id', idCell],
      ['Roles', ({ value }) => chips(value.roles, 'roles')],
      ['State', ({ value }) => [stateOf(value.disabled), value.subjectless && badge('subjectless')]],
    ],
    editor: (client) =>
      group({
        roles: namesField('Roles', 'roles', client?.roles ?? []),
        disabled: checkField('Disabled', client?.disabled ?? false, "Refuses every token, its users' too."),
        subjectless: checkField(
          'Subjectless',
          client?.subjectless ?? false,
          'Accepts its tokens that have no subject.',
        ),
      }),
  });

export function makeAdmin(): void {
  const user = nameField('User', 'users', undefined, { required: true, hint: SUBJECT });
  const text = 'The user gets the role doorward-admin. Once they have signed in, restart without --bootstrap-token.';
  openEditor({
    title: 'Add an admin',
    content: [h('p', {}, text), user.element],
    write() {
      if (user.value() === undefined) throw new Error('Name the user.');
      return { method: 'POST', path: 'users/-/make-admin', query: { id: user.value() } };
    },
    done: () => `${user.value()} is an admin`,
    onSaved: () => dispatchEvent(new HashChangeEvent('hashchange')),
  });
}
