import { FIXED_STEP_MS } from '../fields/time-steps.ts';
import { badValue, ParameterError } from '../validation/query.ts';
import { nextAbove } from './intervals.ts';

/** Unix milliseconds. `from` is included and `to` is not. */
export type Period = [from: number, to: number];

/** The sign of an offset may be a space, which is what an unescaped `+` in a URL decodes to. */
const ISO_8601 =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:[T ](\d\d)(?::(\d\d)(?::(\d\d(?:\.\d{1,9})?))?)?(?:Z|([-+ ])(\d\d)(?::?(\d\d))?)?)?)?)?$/i;
const DATETIME_FORMS =
  'a time or a range in ISO 8601, such as 2024-03, 2024-03-05, 2024-03-01/2024-03-31, ../2024-03-31 or 2024-03-01T06:00:00Z/..';

/** A year, month, day, hour or minute stands for all of it, and a time with seconds for that instant. */
export function parsePeriod(text: string): Period | undefined {
  const match = ISO_8601.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, sign, offsetHours = 0, offsetMinutes = 0] = match;
  // Date.UTC would take the years 0 to 99 for 1900 to 1999.
  const midnight = (years: number, months: number, days: number): number =>
    new Date(0).setUTCFullYear(+year + years, +(month ?? 1) - 1 + months, +(day ?? 1) + days);
  const date = new Date(midnight(0, 0, 0));
  const isDate = date.getUTCMonth() === +(month ?? 1) - 1 && date.getUTCDate() === +(day ?? 1);
  if (!isDate || +hour > 23 || +minute > 59 || +second >= 61 || +offsetHours > 23 || +offsetMinutes > 59)
    return undefined;
  if (hour === undefined) return [+date, day ? midnight(0, 0, 1) : month ? midnight(0, 1, 0) : midnight(1, 0, 0)];
  const offset = (sign === '-' ? -1 : 1) * (60 * +offsetHours + +offsetMinutes);
  const start = +date + (60 * +hour + +(minute ?? 0) - offset) * FIXED_STEP_MS.minute;
  if (second === undefined) return [start, start + FIXED_STEP_MS[minute ? 'minute' : 'hour']];
  const instant = start + Number(`${second}e3`);
  return [instant, nextAbove(instant)];
}

/** The `datetime` parameter of OGC API. Both ends are included, and either may be open. */
export function parseDatetime(text: string): Period {
  const ends = text.split('/').map((end, _, { length }) => {
    const isOpen = length === 2 && /^(\.\.)?$/.test(end.trim());
    return isOpen ? [-Infinity, Infinity] : parsePeriod(end.trim());
  });
  const [first, last] = [ends[0], ends.at(-1)];
  if (ends.length > 2 || !first || !last) throw badValue('datetime', text, DATETIME_FORMS);
  if (first[0] >= last[1])
    throw new ParameterError('datetime', 'datetime ends before it begins', 'the earlier time first');
  return [first[0], last[1]];
}
