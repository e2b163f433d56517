import { button, type Child, h } from '../dom.ts';
import { checkField, type Field, group, linesField, select, textField } from '../parts/fields.ts';
import { nameField } from '../parts/pickers.ts';
import { badge } from '../parts/text.ts';

export type Check = Readonly<Record<string, unknown>>;

interface CheckType {
  readonly title: string;
  describe(check: Check): string;
  fields(check: Check): Record<string, Field<unknown>>;
}

// SQL can store a check of any shape, and it must still be possible to look at it.
const textOf = (value: unknown): string | undefined =>
  value === undefined || value === null ? undefined : String(value);
const listOf = (value: unknown): string[] => (Array.isArray(value) ? value.map(String) : []);

const param = (check: Check): Field<unknown> =>
  textField('Parameter', textOf(check.param), {
    required: true,
    code: true,
    placeholder: 'path.id, query.id or body.id',
  });

function reading(check: Check): Record<string, Field<unknown>> {
  const integer = checkField('Read as an integer', check.as === 'integer');
  const partial = checkField('Allow a cut multipart body', check.allowPartialBody === true);
  return {
    as: { ...integer, value: () => (integer.value() ? 'integer' : undefined) },
    allowPartialBody: { ...partial, value: () => partial.value() || undefined },
  };
}

const TYPES = new Map<unknown, CheckType>(
  Object.entries<CheckType>({
    workspace: {
      title: 'Level in a workspace',
      describe: ({ level, resource, param }) =>
        `at least ${level} in the workspace ${resource ? `of the ${resource} ` : ''}named by ${param}`,
      fields: (check) => ({
        param: param(check),
        level: nameField('Least level', 'levels', textOf(check.level), { required: true }),
        resource: nameField('Resource type', 'resources', textOf(check.resource), {
          placeholder: 'None: it names the workspace',
        }),
        ...reading(check),
      }),
    },
    quota: {
      title: 'Quota',
      describe: ({ limit }) => `fewer than ${limit} so far`,
      fields: (check) => ({
        sql: textField('SQL that counts', textOf(check.sql), { required: true, code: true, rows: 2 }),
        limit: textField('Limit', textOf(check.limit), { required: true }),
        params: linesField('Parameters', listOf(check.params), {
          placeholder: 'userId',
          hint: 'One on each line, for $1, $2 and so on.',
        }),
        ...reading(check),
      }),
    },
    allowedValues: {
      title: 'Allowed values',
      describe: ({ param, values }) =>
        `${param} is one of ${listOf(values).slice(0, 8).join(', ')}${listOf(values).length > 8 ? ', …' : ''}`,
      fields: (check) => ({
        param: param(check),
        values: linesField('Values', listOf(check.values), { hint: 'One on each line.' }),
        ...reading(check),
      }),
    },
    expiry: { title: 'Plan has not expired', describe: () => 'the plan has not expired', fields: () => ({}) },
    deny: { title: 'Deny', describe: ({ message }) => textOf(message) ?? 'always refused', fields: () => ({}) },
  }),
);

export function describeCheck(check: Check | null): Child {
  const type = TYPES.get(check?.type);
  return h(
    'div',
    {},
    badge(String(check?.type), !type || check?.type === 'deny' ? 'bad' : 'accent'),
    ' ',
    check && type?.describe(check),
  );
}

export function checksField(title: string, initial: readonly (Check | null)[]): Field<Check[]> {
  const fields = new Set<Field<Check>>();
  const list = h('div', { class: 'stack' });
  const kind = Object.assign(
    select(
      [...TYPES].map(([name, type]) => [String(name), type.title]),
      'workspace',
    ),
    { ariaLabel: `Type of check: ${title}` },
  );

  function add(check: Check): HTMLElement {
    const type = TYPES.get(check.type);
    const own = group(
      {
        ...type?.fields(check),
        message: textField('Message on refusal', textOf(check.message), { placeholder: 'The default' }),
      },
      'grid',
    );
    const remove = (): void => {
      fields.delete(field);
      field.element.remove();
      kind.focus();
    };
    const name = type?.title ?? `Unknown type ${check.type}`;
    const head = h(
      'div',
      { class: 'row spread' },
      h('strong', {}, name),
      button('Remove', remove, { class: 'quiet bad', 'aria-label': `Remove ${name}` }),
    );
    const field: Field<Check> = {
      element: h('div', { class: 'check-card' }, head, own.element),
      value: () => ({ type: check.type, ...own.value() }),
    };
    fields.add(field);
    return list.appendChild(field.element);
  }

  for (const check of initial) add(check ?? {});
  const addChosen = (): void => add({ type: kind.value }).querySelector<HTMLElement>('input, textarea')?.focus();
  return {
    element: h(
      'fieldset',
      { class: 'checks' },
      h('legend', {}, title),
      list,
      h('div', { class: 'row' }, kind, button('Add the check', addChosen)),
    ),
    value: () => Array.from(fields, (field) => field.value()),
  };
}
