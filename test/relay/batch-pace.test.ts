import { expect, test } from 'vitest';
import { BatchPace } from '../../src/relay/batch-pace.ts';

const sent = (pace, times) => times.filter((time) => pace.take(time) === 0).length;
const every = (ms, from, to) => Array.from({ length: (to - from) / ms }, (_, i) => from + i * ms);

test('commits below the rate never wait', () => {
  expect(sent(new BatchPace(50), every(20, 0, 10_000))).toBe(500);
});

test('a second of batches may go at once, however long the quiet before it, and the next waits one gap', () => {
  const pace = new BatchPace(50);
  for (const now of [0, 3_600_000]) {
    expect(sent(pace, Array(200).fill(now))).toBe(50);
    expect(pace.take(now)).toBe(20);
  }
});

test('a stream above the rate is held to it', () => {
  const pace = new BatchPace(10);
  sent(pace, every(5, 0, 2000));
  expect(sent(pace, every(5, 2000, 12_000))).toBe(100);
});
