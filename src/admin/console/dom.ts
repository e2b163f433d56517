export type Child = Node | string | false | null | undefined | readonly Child[];

type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

function nodesOf(child: Child): (Node | string)[] {
  if (typeof child === 'string' || child instanceof Node) return [child];
  return child ? child.flatMap(nodesOf) : [];
}

/** Text only ever becomes a text node or an attribute's value, so nothing that users wrote is read as markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  return fill(element, children);
}

export function fill<E extends Element>(element: E, ...children: Child[]): E {
  element.replaceChildren();
  for (const node of nodesOf(children)) element.append(node);
  return element;
}

/**
 * As `fill`, but the focus stays on the control that has the same `data-key` (or else on the element itself), and a
 * frame with the same `data-scroll` stays where it was scrolled to.
 */
export function refill(element: HTMLElement, ...children: Child[]): void {
  const focused = element.contains(document.activeElement) ? (document.activeElement as HTMLElement) : undefined;
  const scrolled = element.querySelector<HTMLElement>('[data-scroll]');
  const { scrollLeft = 0, scrollTop = 0 } = scrolled ?? {};
  fill(element, children);
  const frame = element.querySelector<HTMLElement>('[data-scroll]');
  if (frame?.dataset.scroll === scrolled?.dataset.scroll) frame?.scrollTo(scrollLeft, scrollTop);
  if (!focused || focused.isConnected) return;
  const controls = [...element.querySelectorAll<HTMLElement>('[data-key]:not(:disabled)')];
  const successor = controls.find((control) => control.dataset.key === focused.dataset.key);
  if (!successor) element.tabIndex = -1;
  (successor ?? element).focus();
}

export function button(label: Child, onClick: () => unknown, attributes: Attributes = {}): HTMLButtonElement {
  const element = h('button', { type: 'button', ...attributes }, label);
  element.addEventListener('click', onClick);
  return element;
}

export function form(onSubmit: () => unknown, attributes: Attributes, ...children: Child[]): HTMLFormElement {
  const element = h('form', attributes, children);
  element.addEventListener('submit', (event) => {
    event.preventDefault();
    onSubmit();
  });
  return element;
}

const TYPING_MS = 200;

export function onTyping(input: HTMLInputElement, listener: () => unknown): void {
  let timer: number | undefined;
  input.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(() => input.isConnected && listener(), TYPING_MS);
  });
}

let lastId = 0;
export const newId = (): string => `id${++lastId}`;
