import { expect, test } from 'vitest';
import { formatTime, parseTime } from '../../../src/policy/file/time.ts';

test.each([
  ...['2026-01-31', '2026/1/31', '2026.01.31', '2026年1月31日', '31/01/2026', '1/31/2026', '31.01.2026'],
  ...['31 Jan 2026', '31-JAN-2026', 'January 31st, 2026', 'Sat, 31 Jan 2026 00:00:00 GMT', '20260131T000000Z'],
  ...['2026-01-31T00:00:00.000999Z', '2026-01-31 08:00+08', '2026-01-30t19:00:00-0500', '2026-01-31 05:30 UTC+5:30'],
  ...['1/31/2026 12:00 AM UTC', 'Jan 31, 2026, 1:00 PM +13:00'],
])('%s is the start of 31 January 2026 in UTC', (text) => {
  expect(parseTime(text)).toBe(Date.UTC(2026, 0, 31));
});

test.each([
  ['01/02/2026', 'the day or the month could come first'],
  ['31/01/26', 'no four-digit year'],
  ['2026-01-31T09:30:00', 'it has no time zone'],
  ['2026-01-31 9:30 PM', 'it has no time zone'],
  ['2026-01-31 09:30 CST', 'CST can mean several time zones'],
  ['1769817600', 'could count seconds, milliseconds or days'],
  ['2026-02-30', 'not a day of the calendar'],
  ['2026-13-01', 'not a day of the calendar'],
  ['1 Foo 2026', 'not a day of the calendar'],
  ['2026-01-31T24:30:00Z', 'not a time of day'],
  ['tomorrow', 'is not a time'],
])('%s is refused', (text, message) => {
  expect(() => parseTime(text)).toThrow(message);
});

test("Postgres's infinity is written as a time that reads back", () => {
  expect(parseTime(formatTime(Infinity))).toBe(Date.parse('9999-12-31T23:59:59.999Z'));
  expect(parseTime(formatTime(-Infinity))).toBe(Date.parse('0001-01-01T00:00:00Z'));
});
