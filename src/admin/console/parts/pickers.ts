import type { Shape } from '../../shapes.ts';
import { get } from '../api.ts';
import { button, fill, h, newId, onTyping } from '../dom.ts';
import { type Field, type FieldOptions, labelled, textField } from './fields.ts';

const SUGGESTIONS = 20;

/** Offers the names of a section as one types. Without the server's help the input still takes any name. */
export function suggest(input: HTMLInputElement, section: string): HTMLDataListElement {
  const list = h('datalist', { id: newId() });
  input.setAttribute('list', list.id);
  async function load(): Promise<void> {
    const text = input.value;
    // There may be a million users, and only a prefix is found by the index.
    const query = { [section === 'users' ? 'prefix' : 'q']: text, limit: SUGGESTIONS };
    const page = await get<Shape<'Names'>>(`names/${section}`, query).catch(() => undefined);
    if (page && input.value === text)
      fill(
        list,
        page.items.map((name) => h('option', { value: name })),
      );
  }
  input.addEventListener('focus', load);
  onTyping(input, load);
  return list;
}

export function nameField(
  label: string,
  section: string,
  initial: string | undefined,
  options?: FieldOptions,
): Field<string | undefined> {
  const field = textField(label, initial, options);
  for (const input of field.element.querySelectorAll('input')) field.element.append(suggest(input, section));
  return field;
}

/** A set of names from a section. A name that is typed but not yet entered counts too. */
export function namesField(label: string, section: string, initial: readonly string[], hint?: string): Field<string[]> {
  const chosen = new Set<string>();
  const shown = h('div', { class: 'chips' });
  const input = h('input', {
    type: 'text',
    placeholder: 'Type a name, then Enter',
    autocomplete: 'off',
    spellcheck: 'false',
  });

  function add(name: string): void {
    if (name === '' || chosen.has(name)) return;
    chosen.add(name);
    const chip = h('span', { class: 'chip' }, name);
    const remove = (): void => {
      chosen.delete(name);
      chip.remove();
      input.focus();
    };
    chip.append(button('×', remove, { class: 'remove', 'aria-label': `Remove ${name}` }));
    shown.append(chip);
  }
  function enter(name: string): void {
    add(name);
    input.value = '';
    shown.scrollTop = shown.scrollHeight;
  }

  for (const name of initial) add(name);
  input.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' || event.isComposing || input.value === '') return;
    event.preventDefault();
    enter(input.value.trim());
  });
  input.addEventListener('input', (event) => {
    const wasSuggested = ((event as InputEvent).inputType ?? 'insertReplacementText') === 'insertReplacementText';
    if (wasSuggested) enter(input.value);
  });
  return {
    element: labelled(label, input, hint, h('div', { class: 'picker' }, input, shown, suggest(input, section))),
    value: () => [...new Set([...chosen, input.value.trim()])].filter(Boolean),
  };
}
