import type { Shape } from '../../shapes.ts';
import { post } from '../api.ts';
import { type Child, fill, form, h } from '../dom.ts';
import { type Choice, group, linesField, selectField, textField } from '../parts/fields.ts';
import { nameField, namesField } from '../parts/pickers.ts';
import { emptyState, heading, region } from '../parts/states.ts';
import { badge, chips, muted, sentence } from '../parts/text.ts';
import { link, remember } from '../place.ts';

type Explanation = Shape<'Explanation'>;

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'].map((method): Choice => [method, method]);
const MARKS = { pass: '✓', fail: '✕', skip: '–' };
const OUTCOMES = { pass: 'passed', fail: 'failed', skip: 'did not apply' };
const SHOWN_NAMES = 30;
const SLOW_MS = 1500;
const SLOW = 'The first question loads the whole policy. Later ones are quick.';

function factsOf({ caller, permission, missing }: Explanation): Child {
  const facts: [string, Child][] = [
    [
      'Caller',
      caller && [
        link(caller.id, `${caller.kind}s`, { q: caller.id }),
        badge(caller.listed ? caller.kind : `unlisted ${caller.kind}`),
      ],
    ],
    ['Roles', caller && chips(caller.roles, 'roles', SHOWN_NAMES)],
    ['Plan', caller?.plan],
    ['Granted by', permission && chips([permission], 'permissions')],
    [
      'Needs one of',
      missing &&
        (missing.permissions.length > 0
          ? chips(missing.permissions, 'permissions', SHOWN_NAMES)
          : 'No permission has this route.'),
    ],
    [
      'Roles that would grant it',
      missing && missing.permissions.length > 0 && chips(missing.roles, 'roles', SHOWN_NAMES),
    ],
  ];
  const known = facts.filter(([, value]) => value);
  return (
    known.length > 0 &&
    h(
      'dl',
      {},
      known.map(([name, value]) => [h('dt', {}, name), h('dd', {}, value)]),
    )
  );
}

function draw(explanation: Explanation): Child {
  const { allowed, status, reason, message, revision, steps, hints } = explanation;
  const tone = allowed ? 'good' : status >= 500 ? 'warn' : 'bad';
  const items = steps.map(({ step, outcome, detail, guard }) =>
    h(
      'li',
      { class: outcome },
      h('span', { class: 'mark', role: 'img', 'aria-label': OUTCOMES[outcome] }, MARKS[outcome]),
      h('strong', {}, step, guard && step === 'guard' && [' ', link(guard, 'guards', { q: guard })]),
      h('span', {}, sentence(detail)),
    ),
  );
  return h(
    'div',
    { class: 'card' },
    h(
      'div',
      { class: `verdict ${tone}` },
      h('h2', {}, allowed ? 'Allowed' : status >= 500 ? 'Not settled' : `Denied with ${status}`),
      h('code', {}, reason),
      h('span', {}, message),
      muted(`at revision ${revision}`),
    ),
    h(
      'div',
      { class: 'reasons' },
      h('ol', { class: 'steps' }, items),
      h(
        'div',
        { class: 'stack' },
        factsOf(explanation),
        hints.map((hint) => h('p', { class: 'box' }, hint)),
      ),
    ),
  );
}

function headersOf(lines: readonly string[]): Record<string, string> {
  const headers = new Map<string, string>();
  for (const line of lines) {
    const [, name, value = ''] = /^([^:\s]+)\s*:\s*(.*)$/.exec(line) ?? [];
    if (name === undefined) throw new Error(`Write the header "${line}" as "name: value".`);
    headers.set(name, headers.has(name) ? `${headers.get(name)},${value}` : value);
  }
  return Object.fromEntries(headers);
}

export function whyPage(params: URLSearchParams): Child {
  const given = (name: string): string | undefined => params.get(name) ?? undefined;
  const main = group(
    {
      user: nameField('User', 'users', given('user'), { placeholder: 'No token' }),
      method: selectField('Method', METHODS, given('method') ?? 'GET'),
      path: textField('Path', given('path'), { required: true, code: true, placeholder: '/charts/17?format=png' }),
    },
    'question',
  );
  const more = group(
    {
      client: nameField('Client', 'clients', given('client'), { hint: "With no user, the client's own token." }),
      service: textField('Service', given('service')),
      permission: nameField('Named permission', 'permissions', given('permission'), {
        hint: "If Envoy's route asks for one.",
      }),
      roles: namesField('Roles in the token', 'roles', []),
      headers: linesField('Headers', [], { placeholder: 'x-tenant: 7' }),
      claims: textField('Other claims', undefined, { rows: 2, code: true, placeholder: '{"tenant": 7}' }),
      body: textField('Body', undefined, { rows: 3, code: true, placeholder: '{"workspaceId": "w1"}' }),
    },
    'grid',
  );
  const answer = region(async (isWanted) => {
    const question = { ...main.value(), ...more.value(), headers: headersOf(more.value().headers) };
    // Bodies, headers and claims may hold secrets, so they stay out of the address.
    const { user, method, path, client, service, permission } = question;
    remember({ user, method, path, client, service, permission });
    const slow = setTimeout(() => isWanted() && fill(answer.element, emptyState('Still working…', SLOW)), SLOW_MS);
    return draw(await post<Explanation>('explain', question).finally(() => clearTimeout(slow)));
  });
  answer.element.ariaLive = 'polite';
  if (params.has('path')) void answer.load();
  else
    fill(
      answer.element,
      emptyState(
        'Ask about any request',
        'The answer comes from the same code that sidecars run. Nothing is sent, and no quota is used.',
      ),
    );

  main.element.append(h('button', { class: 'primary' }, 'Explain'));
  const open = ['client', 'service', 'permission'].some((name) => params.has(name));
  const details = h('details', { open }, h('summary', {}, 'Body, headers, client and more'), more.element);
  return [
    heading('Why?', 'Each step of the decision on one request.'),
    form(answer.load, { class: 'card padded stack' }, main.element, details),
    answer.element,
  ];
}
