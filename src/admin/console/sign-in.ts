import type { Shape } from '../shapes.ts';
import { button, fill, form, h } from './dom.ts';
import { startSignIn } from './oidc.ts';
import { textField } from './parts/fields.ts';
import { errorBox } from './parts/states.ts';

/** `useToken` rejects if the token is not accepted. */
export async function showSignIn(useToken: (token: string) => Promise<void>, cause?: unknown): Promise<void> {
  const ways: Shape<'SignIn'> = await fetch('console/sign-in.json')
    .then((response) => response.json())
    .catch(() => ({ bootstrap: true, problem: 'The admin server cannot be reached.' }));
  const { oidc, bootstrap, problem } = ways;
  const messages = h('div', {}, (cause ?? problem) !== undefined && errorBox(cause ?? problem));
  const report = (error: unknown): unknown => fill(messages, errorBox(error));
  const token = textField(bootstrap ? 'Bootstrap token' : 'Access token', undefined, {
    type: 'password',
    required: true,
    hint: bootstrap
      ? 'An access token that holds doorward.admin or doorward.read works too.'
      : 'It must hold doorward.admin or doorward.read.',
  });
  const submit = (): unknown => {
    const text = token.value()?.trim() ?? '';
    return /^[!-~]+$/.test(text)
      ? useToken(text).catch(report)
      : report('A token has no spaces or special characters.');
  };
  document.title = 'Sign in · Doorward';
  fill(
    document.body,
    h(
      'main',
      { class: 'sign-in card' },
      h('h1', { class: 'brand' }, h('img', { src: 'console/icon.svg', alt: '' }), 'Sign in to Doorward'),
      messages,
      oidc && [
        button('Sign in with single sign-on', () => startSignIn(oidc).catch(report), { class: 'primary' }),
        h('p', { class: 'or muted' }, 'or'),
      ],
      form(
        submit,
        { class: 'stack' },
        token.element,
        h('button', { class: !oidc && 'primary' }, 'Sign in with the token'),
      ),
    ),
  );
  document.querySelector<HTMLElement>('button, input')?.focus();
}
