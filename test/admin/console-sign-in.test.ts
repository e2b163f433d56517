import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePort } from '../../dev/services/ports.ts';
import type { TestDatabase } from '../support/database.ts';
import { BROWSER_CLIENT, startOidcProvider } from '../support/oidc-provider.ts';
import { BOOTSTRAP, exampleDatabase, startAdmin } from './admin.ts';
import { launchBrowser, openTab, press, see, submitToken } from './browser.ts';

const SSO = 'Sign in with single sign-on';

let browser: Browser;
let db: TestDatabase;
let provider: Awaited<ReturnType<typeof startOidcProvider>>;
let admin: Awaited<ReturnType<typeof startAdmin>>;

beforeAll(async () => {
  const port = await freePort();
  provider = await startOidcProvider({ redirectUris: [`http://127.0.0.1:${port}/`] });
  db = await exampleDatabase();
  const flags = ['--issuer', provider.issuer, '--audience', provider.audience, '--console-client-id', BROWSER_CLIENT];
  admin = await startAdmin(db.writerUrl, [...flags, '--console-scope', 'openid api'], port);
  browser = await launchBrowser();
});
afterAll(() => Promise.all([browser?.close(), admin?.child.kill(), provider?.stop()]));

async function open(target = '/') {
  const page = await openTab(browser, [admin.url, provider.issuer]);
  await page.goto(admin.url + target);
  return page;
}

test('the bootstrap token signs in, outlasts a reload, and is forgotten on signing out', async () => {
  const page = await open();
  await submitToken(page, 'not-the-bootstrap-token');
  await see(page.getByRole('alert'), /token/);
  await submitToken(page, BOOTSTRAP);
  await see(page, '(bootstrap token)');
  await page.reload();
  await press(page, 'Sign out');
  await page.getByLabel('Bootstrap token').waitFor();
  expect(await page.evaluate('JSON.stringify([sessionStorage, localStorage, document.cookie])')).not.toContain(
    BOOTSTRAP,
  );
});

test('single sign-on uses a code with PKCE, and returns to the page that was asked for', async () => {
  provider.signInAs('ada');
  const page = await open('/#/users?q=u2');
  const requests = Promise.all(['/auth?', '/token'].map((path) => page.waitForRequest((r) => r.url().includes(path))));
  await press(page, SSO);
  const [authorization, exchange] = await requests;
  expect(Object.fromEntries(new URL(authorization.url()).searchParams)).toMatchObject({
    response_type: 'code',
    code_challenge_method: 'S256',
  });
  expect(exchange.postDataJSON()).toMatchObject({ code_verifier: expect.stringMatching(/^[\w-]{43}$/) });

  await press(page, 'Revoke tokens u2');
  expect(page.url()).toBe(`${admin.url}/#/users?q=u2`);
  await press(page, 'Revoke');
  await see(page, 'Revoked the tokens of u2');
  expect((await admin.get('/revisions')).items[0].actor).toBe('ada');
});

test('a stranger is refused until the bootstrap token makes them an admin, and is out once revoked', async () => {
  provider.signInAs('newcomer');
  const page = await open();
  await press(page, SSO);
  await see(page.getByRole('alert'), '"newcomer" holds neither doorward.admin nor doorward.read');

  await submitToken(page, BOOTSTRAP);
  await press(page, 'Add an admin');
  await page.getByRole('dialog').getByLabel('User').fill('newcomer');
  await press(page, 'Save');
  await see(page, 'newcomer is an admin');
  await press(page, 'Sign out');
  await press(page, SSO);
  await see(page.getByRole('banner'), 'newcomer');

  await admin.call('POST', '/users/newcomer/revoke-tokens');
  await see(page.getByRole('alert'), /revoked/);
  await page.getByRole('button', { name: SSO }).waitFor();
});

test('an answer to a sign-in that this tab did not start is refused', async () => {
  const page = await open('/?code=stray&state=stray');
  await see(page.getByRole('alert'), 'was not started in this tab');
  expect(page.url()).toBe(`${admin.url}/`);
});

test('the page may load only its own files, and call the provider only to redeem a code', async () => {
  const policyOf = async (target: string) => (await fetch(admin.url + target)).headers.get('content-security-policy');
  expect(await policyOf('/')).toMatch(/^default-src 'none'; script-src 'self';.* connect-src 'self'$/);
  expect(await policyOf('/')).not.toMatch(/unsafe|\*|http/);
  expect(await policyOf('/?code=x')).toBe(`${await policyOf('/')} ${provider.issuer}`);
});
