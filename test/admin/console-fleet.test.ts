// The whole path from a click: Chromium -> admin -> Postgres -> relay -> Kafka -> sidecars <- Envoy -> backend.

import { randomUUID } from 'node:crypto';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Server, startRelay, startSidecar } from '../../dev/services/doorward.ts';
import { startEcho } from '../../dev/services/echo.ts';
import { type Envoy, startEnvoy } from '../../dev/services/envoy.ts';
import { eventually } from '../support/eventually.ts';
import { type Sent, send } from '../support/http.ts';
import { sharedKafka, sharedRedis } from '../support/shared.ts';
import { keep } from '../support/stopping.ts';
import { BOOTSTRAP, type ExampleAdmin, exampleAdmin } from './admin.ts';
import { launchBrowser, press, see, signedInTab } from './browser.ts';

let browser: Browser;
let admin: ExampleAdmin;
let envoy: Envoy;
let relay: Server;
let relayFlags: string[];

beforeAll(async () => {
  const [{ brokers }, { url }] = await Promise.all([sharedKafka(), sharedRedis()]);
  const name = `console-${randomUUID()}`;
  const kafka = ['--kafka-brokers', brokers, '--kafka-topic', name];
  const redis = ['--redis-url', url, '--redis-prefix', `${name}:`];
  admin = await exampleAdmin(redis);
  keep(admin.child);
  relayFlags = ['--database-url', admin.db.relayUrl, ...kafka];
  relay = keep(await startRelay(relayFlags));
  const flags = [
    '--database-url',
    admin.db.sidecarUrl,
    ...kafka,
    ...redis,
    ...admin.issuer.flags,
    '--recent-denials',
    '100',
  ];
  const [east] = await Promise.all(['east', 'west'].map((own) => startSidecar([...flags, '--name', own]).then(keep)));
  envoy = keep(await startEnvoy({ sidecar: east.address, backend: keep(await startEcho()).url }));
  browser = await launchBrowser();
});
afterAll(() => browser?.close());

const open = (place: string) => signedInTab(browser, admin.url, place, BOOTSTRAP);

const envoyAnswers = (expected: number | string, path: string, sent?: Sent) =>
  eventually(async () => {
    const { reason, status } = await send(envoy.url, path, sent);
    expect(reason ?? status).toBe(expected);
  });

test('a public route added in the page lets a request through Envoy, until it is removed', async () => {
  await envoyAnswers('missing_token', '/news/today');
  const page = await open('public');
  await press(page, 'Add a public route');
  await page.getByLabel('Route', { exact: true }).fill('GET /news/**');
  await press(page, 'Save');
  await see(page.getByRole('dialog'), 'anyone, with no token');
  await press(page, 'Save anyway');
  await see(page.getByRole('table'), '/news/**');
  await see(page.getByRole('banner'), `Revision ${(await admin.get('/fleet')).revision} · on 2 of 2 sidecars`);
  expect(await send(envoy.url, '/news/today')).toMatchObject({ status: 200, json: { path: '/news/today' } });
  await envoyAnswers('missing_token', '/news/today', { method: 'POST' });

  await press(page, 'Remove GET /news/**');
  await press(page, 'Remove');
  await envoyAnswers('missing_token', '/news/today');
});

test('a box in the matrix grants, and Undo takes it back', async () => {
  const sent = { method: 'DELETE', token: await admin.issuer.sign({ sub: 'u2' }) };
  await envoyAnswers('no_permission', '/blog/user/7', sent);
  const page = await open('matrix');
  await page.getByLabel('reader holds user.delete').click();
  await page.getByLabel('editor holds user.delete').and(page.getByTitle('Inherited from reader')).waitFor();
  // Good news goes away by itself, unless the pointer is on it.
  await page.getByRole('button', { name: 'Undo' }).hover();
  expect(await page.getByLabel('reader holds user.delete').isChecked()).toBe(true);
  await envoyAnswers(200, '/blog/user/7', sent);
  await press(page, 'Undo');
  await envoyAnswers('no_permission', '/blog/user/7', sent);
});

test("a user's roles and plan are edited, and their tokens revoked", async () => {
  const token = await admin.issuer.sign({ sub: 'u1' });
  await envoyAnswers('no_permission', '/blog/user', { method: 'POST', token });
  const page = await open('users');
  await press(page, 'Edit u1');
  const dialog = page.getByRole('dialog');
  await press(page, 'Remove reader');
  await dialog.getByLabel('Roles').fill('editor');
  await dialog.getByLabel('Plan', { exact: true }).selectOption('advanced');
  await dialog.getByLabel('Plan expires').fill('2098-01-01T09:00');
  await press(page, 'Save');
  await envoyAnswers(200, '/blog/user', { method: 'POST', token });
  expect(await admin.get('/users/u1')).toMatchObject({
    roles: ['editor'],
    plan: 'advanced',
    // The browser is in Tokyo.
    planExpiresAt: '2098-01-01T00:00:00Z',
  });

  await press(page, 'Revoke tokens u1');
  await press(page, 'Revoke');
  await envoyAnswers('token_revoked', '/me', { token });
  await eventually(async () => {
    const answer = await send(envoy.url, '/me', { token: await admin.issuer.sign({ sub: 'u1' }) });
    expect(answer.status).toBe(200);
  });
});

test('a denial is found by its request id or its person, and leads to "Why?"', async () => {
  await admin.db.commit("UPDATE doorward.users SET name = 'Second User' WHERE id = 'u2'");
  const token = await admin.issuer.sign({ sub: 'u2' });
  const { json } = await send(envoy.url, '/blog/user/8?secret=1', { method: 'DELETE', token });
  await eventually(async () => {
    const { items } = await admin.get(`/denials?q=${json.requestId}`);
    expect(items).toMatchObject([{ subject: 'u2', path: '/blog/user/8', reason: 'no_permission' }]);
    expect(JSON.stringify(items)).not.toMatch(new RegExp(`secret|${token}`));
  });
  const page = await open('denials?q=second');
  await page.getByRole('row', { name: json.requestId }).getByRole('link', { name: 'Why?' }).click();
  await see(page, 'Denied with 403');
  expect(await page.getByLabel('Path').inputValue()).toBe('/blog/user/8');
});

test('the fleet page shows a change held up, and then its arrival at each sidecar', async () => {
  const page = await open('fleet');
  const main = page.getByRole('main');
  const eachShows = (text: string) =>
    Promise.all(
      ['east', 'west'].map((name) =>
        main.getByRole('row', { name }).getByRole('cell', { name: text, exact: true }).waitFor(),
      ),
    );
  await eachShows('current');

  await relay.stop();
  const revision = await admin.db.commit("INSERT INTO doorward.public_routes VALUES ('GET /late')");
  await see(main, `Revision ${revision} is on 0 of 2 sidecars`);
  await eachShows('1 revision behind');

  keep(await startRelay(relayFlags));
  await see(main, `Revision ${revision} is on 2 of 2 sidecars`);
  await eachShows(`${revision}`);
  expect((await send(envoy.url, '/late')).status).toBe(200);
});
