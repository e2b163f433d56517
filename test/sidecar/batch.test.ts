import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { answerInBatch } from '../../src/sidecar/batch.ts';

function recorder() {
  const events = [];
  const add = (name, answer = name) =>
    answerInBatch({
      decide() {
        events.push(`decide ${name}`);
        return answer;
      },
      send: (sent) => events.push(`send ${sent}`),
    });
  return { events, add };
}

test('the checks of one turn are all decided, then all answered, and one that waits holds up none', async () => {
  const { events, add } = recorder();
  let release;
  add('a');
  add('slow', new Promise((resolve) => (release = resolve)));
  add('b');
  await nextTurn();
  expect(events).toEqual(['decide a', 'decide slow', 'decide b', 'send a', 'send b']);
  release('late');
  await nextTurn();
  expect(events.slice(5)).toEqual(['send late']);
});

test('a flood is answered 64 at a time, and each check once', async () => {
  const { events, add } = recorder();
  const sent = () => events.filter((event) => event.startsWith('send'));
  for (let i = 0; i < 150; i++) add(i);
  expect(sent()).toHaveLength(128);
  await nextTurn();
  expect(sent()).toEqual(Array.from({ length: 150 }, (_, i) => `send ${i}`));
});
