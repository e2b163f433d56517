import * as z from 'zod';
import { quote } from './problem.ts';

const EXAMPLE = 'write it as in 2026-01-31 or 2026-01-31T09:30:00Z';
const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const CLOCK =
  /(?:T|,? )(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([AP]M)? ?(?:(Z|UTC|GMT)?(?:([+-])(\d\d?)(?::?(\d\d))?)?|([A-Z]{2,5}))$/i;
const COMPACT = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)/;
const YEAR_FIRST = /^(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?$/;
const YEAR_LAST = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4})$/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[ -]([a-z]{3,})[.,]?[ -](\d{4})$/i;
const NAME_THEN_DAY = /^([a-z]{3,})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$/i;

/** A moment, in milliseconds since 1970. */
export const time = z
  .union([z.string(), z.date()], { error: `must be a time; ${EXAMPLE}` })
  .transform((value, context) => {
    try {
      return typeof value === 'string' ? parseTime(value) : value.getTime();
    } catch (error) {
      context.addIssue((error as Error).message);
      return z.NEVER;
    }
  });

/** Reads any spelling that has one meaning. A date alone is midnight UTC. */
export function parseTime(given: string): number {
  const fail = (what: string): never => {
    throw new Error(`${quote(given)} ${what}`);
  };
  if (given.length > 64) fail(`is not a time; ${EXAMPLE}`);
  const text = given.trim().replace(/\s+/g, ' ').replace(WEEKDAY, '').replace(COMPACT, '$1-$2-$3T$4:$5:$6');
  if (/^[\d.]+$/.test(text) && !Number.isNaN(Number(text))) {
    fail(`is a number, which could count seconds, milliseconds or days; ${EXAMPLE}`);
  }
  const clock = CLOCK.exec(text);
  const [year, month, day] = readDate(text.slice(0, clock?.index), fail);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (year < 1 || date.getUTCMonth() !== month - 1) fail('is not a day of the calendar');
  return date.getTime() + (clock ? readClock(clock, fail) : 0);
}

function readDate(text: string, fail: (what: string) => never): [year: number, month: number, day: number] {
  const monthNamed = (name = ''): number => MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
  let parts = YEAR_FIRST.exec(text);
  if (parts) return [Number(parts[1]), Number(parts[2]), Number(parts[3])];
  parts = DAY_THEN_NAME.exec(text);
  if (parts) return [Number(parts[3]), monthNamed(parts[2]), Number(parts[1])];
  parts = NAME_THEN_DAY.exec(text);
  if (parts) return [Number(parts[3]), monthNamed(parts[1]), Number(parts[2])];
  if (/^\d\d?[-/. ]\w+[-/. ]\d\d$/.test(text)) fail(`has no four-digit year, so it has several readings; ${EXAMPLE}`);
  parts = YEAR_LAST.exec(text) ?? fail(`is not a time; ${EXAMPLE}`);
  const [first, second] = [Number(parts[1]), Number(parts[2])];
  if (first !== second && first <= 12 && second <= 12) {
    fail(`is ambiguous: the day or the month could come first; ${EXAMPLE}`);
  }
  return [Number(parts[3]), Math.min(first, second), Math.max(first, second)];
}

function readClock(clock: RegExpExecArray, fail: (what: string) => never): number {
  const [, hours, minutes, seconds = 0, fraction = '', half, utc, sign, zoneHours = 0, zoneMinutes = 0, zone] = clock;
  const fix = 'end it with Z for UTC, or with an offset such as +08:00';
  if (zone) fail(`is ambiguous: a name like ${zone} can mean several time zones; ${fix}`);
  if (!utc && !sign) fail(`is ambiguous: it has no time zone; ${fix}`);
  const tooLarge = [minutes, seconds, zoneMinutes].some((part) => Number(part) > 59) || Number(zoneHours) > 18;
  if (tooLarge || Number(hours) > (half ? 12 : 23)) fail('is not a time of day');
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const whole = (hour * 60 + Number(minutes) - offset) * 60 + Number(seconds);
  return whole * 1000 + Number(fraction.padEnd(3, '0').slice(0, 3));
}

const EARLIEST = Date.parse('0001-01-01T00:00:00Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');

/** ISO 8601 in UTC. Postgres can hold `infinity`, which becomes the last moment that has a four-digit year. */
export const formatTime = (milliseconds: number): string =>
  new Date(Math.min(Math.max(milliseconds, EARLIEST), LATEST)).toISOString().replace('.000Z', 'Z');
