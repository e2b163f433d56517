import type { Shape } from '../../shapes.ts';
import { Failure, send, type Write } from '../api.ts';
import { button, type Child, fill, form, h, newId } from '../dom.ts';
import { session } from '../session.ts';
import { announce } from './notices.ts';
import { errorBox, warningBox } from './states.ts';
import { count } from './text.ts';

interface Editing {
  readonly title: string;
  readonly content: Child;
  readonly action?: string;
  readonly wide?: boolean | undefined;
  /** What to announce afterwards. */
  done(): string;
  write(): Write;
  onSaved?(): unknown;
  /** Opens the entry afresh, after someone else has changed it. */
  reopen?: (() => unknown) | undefined;
}

function open(
  title: string,
  body: Child,
  submit: HTMLButtonElement | false,
  onSubmit: () => Promise<void>,
): HTMLDialogElement {
  const heading = h('h2', { id: newId() }, title);
  const dialog = h('dialog', { 'aria-labelledby': heading.id });
  let busy = false;
  async function submitOnce(): Promise<void> {
    if (busy || !submit) return;
    busy = true;
    submit.ariaBusy = 'true';
    await onSubmit();
    busy = false;
    submit.ariaBusy = null;
  }
  const footer = h(
    'footer',
    {},
    button(submit ? 'Cancel' : 'Close', () => dialog.close()),
    submit,
  );
  dialog.append(form(submitOnce, {}, heading, body, footer));
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** A form that tries its write first, and shows any warning before it makes it for good. */
export function openEditor({ title, content, action = 'Save', wide, done, write, onSaved, reopen }: Editing): void {
  const messages = h('div', { class: 'messages' });
  const submit = h('button', { class: 'primary' }, action);
  const body = [
    h('div', { class: 'body' }, h('fieldset', { class: 'stack', disabled: !session.mayWrite }, content)),
    messages,
  ];
  let warnedOf: string | undefined;
  const dialog = open(title, body, session.mayWrite && submit, async () => {
    try {
      const wanted = write();
      const { warnings } = JSON.stringify(wanted) === warnedOf ? { warnings: [] } : await send(wanted, true);
      if (!dialog.open) return;
      if (warnings.length > 0) {
        warnedOf = JSON.stringify(wanted);
        submit.textContent = `${action} anyway`;
        return void fill(messages, warningBox(warnings));
      }
      announce(done(), await send(wanted));
      dialog.close();
      onSaved?.();
    } catch (error) {
      const startOver = (): void => {
        dialog.close();
        reopen?.();
      };
      const outdated = reopen && error instanceof Failure && error.status === 412;
      fill(messages, errorBox(error, outdated && button('Discard mine and load theirs', startOver)));
    }
  });
  dialog.classList.toggle('wide', wide === true);
  dialog.addEventListener('input', () => fill(submit, action));
}

interface Confirming {
  readonly title: string;
  readonly text?: string | undefined;
  readonly action: string;
  readonly done: string;
  readonly write: Write;
  onSaved(): unknown;
  /** What is shown may be out of date. */
  onRefused?(): unknown;
}

const ROW_NOUNS: Readonly<Record<string, string>> = {
  permission_routes: 'route',
  role_inherits: 'link of inheritance',
  role_permissions: 'grant of a permission',
  user_roles: 'grant to a user',
  client_roles: 'grant to a client',
  default_roles: 'default role',
  memberships: 'membership',
  resources: 'resource',
};

function cascadeOf({ changes }: Shape<'Written'>): Child {
  const items = changes.slice(1).map(({ table, removed }) => {
    const [, noun = '', rest = ''] = /^(.*?)( (?:of|to) .*)?$/.exec(ROW_NOUNS[table] ?? table) ?? [];
    return h('li', {}, count(removed, noun) + rest);
  });
  return items.length > 0 && h('div', {}, h('p', {}, 'These go with it:'), h('ul', {}, items));
}

/** Asks before a write that takes something away, and shows all that it would take. */
export async function confirmWrite({
  title,
  text,
  action,
  done,
  write,
  onSaved,
  onRefused,
}: Confirming): Promise<void> {
  const effects = h('div', { class: 'stack' }, h('p', { class: 'muted' }, 'Checking what this would change…'));
  const submit = h('button', { class: 'danger', disabled: true }, action);
  const refused = (error: unknown): void => {
    fill(effects, errorBox(error));
    onRefused?.();
  };
  const dialog = open(title, h('div', { class: 'body stack' }, text && h('p', {}, text), effects), submit, () =>
    send(write).then((written) => {
      announce(done, written);
      dialog.close();
      onSaved();
    }, refused),
  );
  await send(write, true).then((trial) => {
    fill(effects, write.method === 'DELETE' && cascadeOf(trial), warningBox(trial.warnings));
    submit.disabled = false;
  }, refused);
}
