import type { Value } from '../../shapes.ts';
import { expecting, get, getVersion } from '../api.ts';
import { button, type Child, h } from '../dom.ts';
import { openEditor } from '../parts/dialogs.ts';
import { group, linesField, textField } from '../parts/fields.ts';
import { announceFailure } from '../parts/notices.ts';
import { table } from '../parts/paging.ts';
import { emptyState, heading, region } from '../parts/states.ts';
import { badge } from '../parts/text.ts';
import { rowLink } from '../place.ts';
import { session } from '../session.ts';

export function plansPage(): Child {
  const list = region(async () => {
    const { plans, defaultPlan } = await get<Value<'plans'>>('plans');
    const rows = table<string>(
      [
        ['Name', (plan) => [h('strong', {}, plan), plan === defaultPlan && badge('default', 'accent')]],
        ['', (plan) => rowLink('Users', 'users', { plan })],
      ],
      plans,
    );
    return h(
      'div',
      { class: 'card' },
      plans.length > 0 ? rows : emptyState('No plans yet', 'With plans, a guard can give users different limits.'),
    );
  });

  async function edit(): Promise<void> {
    const { value, etag } = await getVersion<Value<'plans'>>('plans');
    const fields = group({
      plans: linesField('Plans', value.plans, {
        hint: 'One on each line. A plan that a user or a guard names cannot be removed.',
      }),
      defaultPlan: textField('Default plan', value.defaultPlan ?? undefined, {
        placeholder: 'None',
        hint: 'The plan of a user who has none.',
      }),
    });
    const body = (): object => ({ ...fields.value(), defaultPlan: fields.value().defaultPlan ?? null });
    openEditor({
      title: 'Plans',
      content: fields.element,
      write: () => ({ method: 'PUT', path: 'plans', body: body(), headers: expecting(etag) }),
      done: () => 'Saved the plans',
      onSaved: list.load,
      reopen: start,
    });
  }
  const start = (): unknown => edit().catch(announceFailure);

  void list.load();
  const lead = 'Each user is on one plan. Guards say what it limits.';
  return [
    heading('Plans', lead, session.mayWrite && button('Edit the plans', start, { class: 'primary' })),
    list.element,
  ];
}
