import type { Item, Value } from '../../shapes.ts';
import { get } from '../api.ts';
import { type Child, h } from '../dom.ts';
import { entryPage, idCell } from '../parts/entry-page.ts';
import { checkField, type Field, group, linesField, serviceField, textField } from '../parts/fields.ts';
import { badge, muted, note, route } from '../parts/text.ts';
import { checksField, describeCheck } from './checks.ts';

type Guard = Value<'guards'>;

async function plansField(lists: Guard['plans']): Promise<Field<Guard['plans']>> {
  const { plans } = await get<Value<'plans'>>('plans');
  const stored = new Map(Object.entries(lists ?? {}));
  const names = [...new Set([...plans, ...stored.keys()])];
  const byPlan = group(
    Object.fromEntries(names.map((plan) => [plan, checksField(`On the plan ${plan}`, stored.get(plan) ?? [])])),
  );
  const used = checkField('Further checks by plan', lists !== undefined, 'A caller with no plan is then refused.');
  const element = h('div', { class: 'stack' }, used.element);
  const toggle = (): void => (used.value() ? element.append(byPlan.element) : byPlan.element.remove());
  used.element.addEventListener('change', toggle);
  toggle();
  return { element, value: () => (used.value() ? byPlan.value() : undefined) };
}

function checksOf({ value, problem }: Item<Guard>): Child {
  const plans = Object.entries(value.plans ?? {}).map(([plan, checks]) => [
    h('dt', {}, plan),
    h('dd', {}, checks.length > 0 ? checks.map(describeCheck) : muted('no further checks')),
  ]);
  return h(
    'div',
    { class: 'lines' },
    problem && h('div', { class: 'box bad' }, `Sidecars cannot read this guard: ${problem}`),
    value.checks.map(describeCheck),
    plans.length > 0 && h('dl', {}, plans),
  );
}

export const guardsPage = (): Child =>
  entryPage<Guard>({
    title: 'Guards',
    lead: 'A granted request must also pass every guard whose route matches.',
    noun: 'guard',
    path: 'guards',
    search: 'Search names and routes',
    empty: 'A guard can ask for a level in a workspace, a quota or a plan.',
    wide: true,
    columns: [
      [
        'Name',
        (item) => [
          idCell(item),
          item.value.service && badge(item.value.service),
          h('div', {}, route(item.value.route)),
          item.value.except.map((except) => note(['except ', route(except)])),
        ],
      ],
      ['Checks', checksOf],
    ],
    editor: async (guard) =>
      group({
        route: textField('Route', guard?.route, { required: true, code: true, placeholder: 'DELETE /charts/{id}' }),
        except: linesField('Except', guard?.except, { hint: 'Routes that it leaves alone, one on each line.' }),
        service: serviceField(guard?.service),
        checks: checksField('For every caller', guard?.checks ?? []),
        plans: await plansField(guard?.plans),
      }),
  });
