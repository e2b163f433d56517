import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { BOOTSTRAP, type ExampleAdmin, exampleAdmin } from './admin.ts';
import { launchBrowser, openTab, see, signedInTab } from './browser.ts';

let browser: Browser;
let admin: ExampleAdmin;
beforeAll(async () => {
  [admin, browser] = await Promise.all([exampleAdmin(), launchBrowser()]);
});
afterAll(() => Promise.all([browser?.close(), admin?.child.kill()]));

const focused = (target: Locator) => target.and(target.page().locator(':focus'));
const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

async function tabTo(target: Locator, key = 'Tab') {
  await target.waitFor();
  for (let presses = 0; (await focused(target).count()) === 0; presses++) {
    if (presses === 40) throw new Error(`${key} does not lead to ${target}`);
    await target.page().keyboard.press(key);
  }
}

test('sign in, find a user and give them a role, with no pointer', async () => {
  const page = await openTab(browser, [admin.url]);
  const { keyboard } = page;
  await page.goto(admin.url);
  await focused(page.getByLabel('Bootstrap token')).waitFor();
  await keyboard.type(`${BOOTSTRAP}\n`);
  await tabTo(page.getByRole('link', { name: 'Users' }), 'Shift+Tab');
  await keyboard.press('Enter');
  await see(page, 'u5');
  await keyboard.type('/u1');
  await page.getByText('u5').waitFor({ state: 'detached' });

  await tabTo(button(page, 'Edit u1'));
  await keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  await keyboard.press('Escape');
  await focused(button(page, 'Edit u1')).waitFor();

  await keyboard.press('Enter');
  await focused(page.getByRole('dialog').getByLabel('Roles')).waitFor();
  await keyboard.type('editor\n\n');
  await see(page.getByRole('table'), 'editor');
  await focused(button(page, 'Edit u1')).waitFor();
  expect((await admin.get('/users/u1')).roles).toEqual(['editor', 'reader']);
});

test('the matrix is one stop for Tab; arrows move in it, and Space grants', async () => {
  const page = await signedInTab(browser, admin.url, 'matrix?permission=user.', BOOTSTRAP);
  const { keyboard } = page;
  await tabTo(page.getByLabel('auditor holds user.delete'));
  for (const key of ['ArrowRight', 'ArrowDown', 'ArrowDown', 'ArrowLeft', 'Space']) await keyboard.press(key);
  await focused(page.getByRole('checkbox', { name: 'auditor holds user.write', checked: true })).waitFor();
  expect((await admin.get('/roles/auditor')).permissions).toEqual(['doorward.read', 'user.write']);
  await keyboard.press('Shift+Tab');
  await focused(page.getByLabel('Search roles')).waitFor();
});
