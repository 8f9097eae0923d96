import { UserError } from '../../core/validation/errors.ts';
import { quote } from '../base/messages.ts';
import { DAY_MS, withinCalendar } from '../text/calendar.ts';
import { meansMissing } from '../text/spelled-number.ts';
import { type DateOrder, parseTimeText } from '../text/time.ts';

/** What a number in a time column counts. `digits` are those of a date, as in 20240305; `serial` is a spreadsheet's days. */
export type TimeUnit = 's' | 'ms' | 'us' | 'ns' | 'digits' | 'serial';

/** How one column writes its times. A member is absent if no sampled value needed it. */
export interface TimeSpelling {
  order?: DateOrder;
  unit?: TimeUnit;
}

const PLAIN_NUMBER = /^[-+]?\d+([.,]\d+)?(e[-+]?\d+)?$/i;
/** What databases write in place of no date. */
const NO_TIME = /^(nat|0000-00-00.*|00[/.]00[/.]0000.*)$/i;
/** The serial day of 1970-01-01 in a spreadsheet. */
const SERIAL_EPOCH = 25_569;

/** Unix times in different units differ by factors of 1,000, so the size tells the unit for the years 1971 to 2600. */
function unitOfSize(size: number): TimeUnit {
  return size < 2e10 ? 's' : size < 2e13 ? 'ms' : size < 2e16 ? 'us' : 'ns';
}

/** Returns Unix milliseconds, or NaN if the number is no time. */
export function timeOfNumber(value: number, unit: TimeUnit = unitOfSize(Math.abs(value))): number {
  if (unit === 'ms') return withinCalendar(Math.floor(value));
  if (unit === 's') return withinCalendar(Math.floor(Math.round(value * 1e6) / 1e3));
  if (unit === 'serial') return withinCalendar(Math.round((value - SERIAL_EPOCH) * DAY_MS));
  if (unit !== 'digits') return withinCalendar(Math.floor(value / (unit === 'us' ? 1e3 : 1e6)));
  if (!Number.isInteger(value)) return Number.NaN;
  return parseTimeText(String(value).replace(/^(\d{4})(\d\d)$/, '$1-$2'), undefined);
}

function plainNumber(value: unknown): number | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return Number(value);
  const text = typeof value === 'string' ? value.trim() : '';
  return PLAIN_NUMBER.test(text) ? Number(text.replace(',', '.')) : undefined;
}

/** Returns Unix milliseconds, NaN for a missing value, and undefined for one that is not a time. */
export function timeOf(value: unknown, { order, unit }: TimeSpelling): number | undefined {
  if (value === null || value === undefined || Number.isNaN(value)) return Number.NaN;
  if (value instanceof Date) return withinCalendar(value.getTime());
  const number = plainNumber(value);
  let time = Number.NaN;
  if (number !== undefined) {
    // A double cannot hold nanoseconds since 1970, and its rounding could carry into the next millisecond.
    const digits = unit === 'ns' && /^(\d+)\d{6}$/.exec(String(value));
    time = digits ? withinCalendar(Number(digits[1])) : timeOfNumber(number, unit);
  } else if (typeof value === 'string') {
    time = parseTimeText(value.trim(), order);
    if (Number.isNaN(time) && (meansMissing(value) || NO_TIME.test(value.trim()))) return time;
  }
  return Number.isNaN(time) ? undefined : time;
}

/** Whether the value is a date both with the day first and with the month first, and not the same date. */
export function isAmbiguousDate(value: unknown): boolean {
  if (typeof value !== 'string') return false;
  return Math.abs(parseTimeText(value, 'dmy') - parseTimeText(value, 'mdy')) > 0;
}

/** Whether the value is a date with the day first or with the month first, but not both. */
export function settlesDateOrder(value: unknown): boolean {
  if (typeof value !== 'string') return false;
  return Number.isNaN(parseTimeText(value, 'dmy')) !== Number.isNaN(parseTimeText(value, 'mdy'));
}

export function ambiguousDate(value: unknown, column: string): string {
  return `${quote(value)} in ${quote(column)} may have the day or the month first, and the column does not show which. Pass --date-order dmy or --date-order mdy.`;
}

export function statedDateOrder(text: string | undefined): DateOrder | undefined {
  if (text === undefined || text === 'dmy' || text === 'mdy' || text === 'ymd') return text;
  throw new UserError(`--date-order ${quote(text)} is unknown. Give dmy, mdy or ymd.`);
}

function settleUnit(numbers: number[]): TimeUnit | undefined {
  // Zero often stands for no time, and is the same in every unit.
  const sizes = numbers.filter(Boolean).map(Math.abs);
  if (sizes.length === 0) return undefined;
  const isDate = (value: number) =>
    /^(1\d{3}|2[01]\d\d|(1[6-9]|2[01])(\d{4}|\d{6})|(19|20)(\d{10}|\d{12}))$/.test(String(value)) &&
    !Number.isNaN(timeOfNumber(value, 'digits'));
  if (sizes.filter(isDate).length >= 0.9 * sizes.length) return 'digits';
  if (sizes.every((size) => size >= 20_000 && size < 60_000)) return 'serial';
  return unitOfSize(sizes.sort((a, b) => a - b)[sizes.length >> 1]);
}

/** The sampled times under one order, and how many of the texts it reads. */
function tryOrder(texts: string[], order: DateOrder) {
  const times = texts.map((text) => parseTimeText(text, order)).filter((time) => !Number.isNaN(time));
  const span = times.reduce((a, b) => Math.max(a, b), -Infinity) - times.reduce((a, b) => Math.min(a, b), Infinity);
  return { count: times.length, span };
}

function settleOrder(column: string, texts: string[]): { order?: DateOrder; doubt?: string } {
  const [dmy, mdy, ymd, ydm] = (['dmy', 'mdy', 'ymd', 'ydm'] as const).map((order) => tryOrder(texts, order));
  const yearLast = Math.max(dmy.count, mdy.count);
  // One mistyped ISO date must not turn the others round.
  if (ydm.count > Math.max(yearLast, ymd.count) * 1.05 && ydm.count === texts.length) return { order: 'ydm' };
  if (ymd.count > yearLast) return { order: 'ymd' };
  const settling = texts.filter(settlesDateOrder);
  const dayFirst = settling.find((text) => !Number.isNaN(parseTimeText(text, 'dmy')));
  const monthFirst = settling.find((text) => !Number.isNaN(parseTimeText(text, 'mdy')));
  if (dayFirst && monthFirst) {
    return {
      doubt: `${quote(column)} has both ${quote(dayFirst)}, with the day first, and ${quote(monthFirst)}, with the month first. Correct the column, or pass --date-order dmy or --date-order mdy to count the other kind as missing.`,
    };
  }
  // A two-digit year is taken to come last, unless the dates lie much closer together when it comes first.
  if (ymd.count === yearLast && ymd.span * 10 < (monthFirst ? mdy : dmy).span && settling.length > 0) {
    return {
      doubt: `${quote(settling[0])} in ${quote(column)} may have the year first or last. Pass --date-order dmy, mdy or ymd.`,
    };
  }
  if (settling.length > 0) return { order: dayFirst ? 'dmy' : 'mdy' };
  const ambiguous = texts.find(isAmbiguousDate);
  return ambiguous === undefined ? {} : { doubt: ambiguousDate(ambiguous, column) };
}

/** Works out from sampled values how a column writes times. `doubt` says why that needs `--date-order`. */
export function settleTimes(
  column: string,
  values: readonly unknown[],
  stated: DateOrder | undefined,
): TimeSpelling & { doubt?: string } {
  const unit = settleUnit(values.map(plainNumber).filter((number) => number !== undefined));
  if (stated) return { unit, order: stated };
  const texts = values.filter((value) => typeof value === 'string' && plainNumber(value) === undefined) as string[];
  const dates = texts.filter((text) => !meansMissing(text));
  return { unit, ...settleOrder(column, dates) };
}

/** Whether the sample has dates whose order of day and month only later rows can settle. */
export function needsDateOrder(values: readonly unknown[]): boolean {
  const isYearLast = (value: unknown) =>
    typeof value === 'string' && /^\W*\d\d?\W\d\d?\W\d\d/.test(value) && !Number.isNaN(parseTimeText(value, 'dmy'));
  return values.some(isYearLast) && !values.some(settlesDateOrder);
}
