import { type Child, h, newId } from '../dom.ts';

export interface Field<V> {
  readonly element: HTMLElement;
  value(): V;
}

export interface FieldOptions {
  readonly hint?: string | undefined;
  readonly placeholder?: string | undefined;
  readonly required?: boolean | undefined;
  readonly type?: 'password';
  /** More than one makes a text area. */
  readonly rows?: number;
  readonly code?: boolean;
}

export function labelled(label: string, control: HTMLElement, hint?: string, shown: Child = control): HTMLElement {
  control.id = newId();
  const help = hint && h('div', { class: 'note', id: newId() }, hint);
  if (help) control.setAttribute('aria-describedby', help.id);
  return h('div', { class: 'field' }, h('label', { for: control.id }, label), shown, help);
}

/** A control cannot show every value exactly, so one that nobody has touched gives back what it was given. */
function textual<V>(
  label: string,
  initial: V,
  text: string,
  read: (text: string) => V,
  options: FieldOptions & { input?: string },
): Field<V> {
  const { hint, placeholder, required, rows = 1, code, input = options.type } = options;
  const attributes = {
    placeholder,
    required,
    class: code && 'code',
    autocomplete: 'off',
    autocapitalize: 'off',
    spellcheck: 'false',
  };
  const control =
    rows > 1
      ? h('textarea', { ...attributes, rows })
      : h('input', { ...attributes, type: input ?? 'text', step: input === 'datetime-local' && 1 });
  control.value = text;
  const shown = control.value;
  return {
    element: labelled(label, control, hint),
    value: () => (control.value === shown ? initial : read(control.value)),
  };
}

/** Undefined when it is empty. */
export const textField = (
  label: string,
  initial: string | undefined,
  options: FieldOptions = {},
): Field<string | undefined> => textual(label, initial, initial ?? '', (text) => text.trim() || undefined, options);

/** A list, with one item on each line. */
export function linesField(
  label: string,
  initial: readonly string[] = [],
  options: FieldOptions = {},
): Field<readonly string[]> {
  const read = (text: string): string[] => text.split('\n').flatMap((line) => line.trim() || []);
  return textual(label, initial, initial.join('\n'), read, {
    rows: Math.min(Math.max(initial.length + 1, 2), 10),
    code: true,
    ...options,
  });
}

export function timeField(label: string, initial: string | null, hint: string): Field<string | null> {
  const date = initial === null ? undefined : new Date(initial);
  const local = date ? new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19) : '';
  const read = (text: string): string | null => (text ? new Date(text).toISOString() : null);
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return textual(label, initial, local, read, { hint: `${hint} Time zone: ${zone}.`, input: 'datetime-local' });
}

export function checkField(label: string, initial: boolean, hint?: string): Field<boolean> {
  const control = h('input', { type: 'checkbox', checked: initial });
  const element = labelled(label, control, hint);
  element.className = 'field check';
  return { element, value: () => control.checked };
}

export type Choice = readonly [value: string, text: string];

export function select(choices: readonly Choice[], initial: string): HTMLSelectElement {
  const all = choices.some(([value]) => value === initial) ? choices : [...choices, [initial, initial]];
  return h(
    'select',
    {},
    all.map(([value, text]) => h('option', { value, selected: value === initial }, text)),
  );
}

export function selectField(label: string, choices: readonly Choice[], initial: string, hint?: string): Field<string> {
  const control = select(choices, initial);
  return { element: labelled(label, control, hint), value: () => control.value };
}

/** Several fields as one, whose value is an object. */
export function group<F extends Record<string, Field<unknown>>>(
  fields: F,
  layout = 'stack',
): Field<{ [K in keyof F]: ReturnType<F[K]['value']> }> {
  return {
    element: h(
      'div',
      { class: layout },
      Object.values(fields).map(({ element }) => element),
    ),
    value: () => Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, field.value()])) as never,
  };
}

export const serviceField = (initial: string | undefined): Field<string | undefined> =>
  textField('Service', initial, {
    placeholder: 'Every service',
    hint: 'If given, it counts only on sidecars of this service.',
  });
