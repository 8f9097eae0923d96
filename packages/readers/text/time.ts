import { DAY_MS, startOfDay, timeOfDay } from './calendar.ts';
import { Strings } from './strings.ts';
import { timeWord } from './time-words.ts';

/** The order of day, month and year in a date that is all numbers. */
export type DateOrder = 'dmy' | 'mdy' | 'ymd' | 'ydm';

const [SPACE, PLUS, COMMA, MINUS, POINT, SLASH, COLON] = [0x20, 0x2b, 0x2c, 0x2d, 0x2e, 0x2f, 0x3a];
const MAX_TIME_BYTES = 100;

const isDigit = (byte: number) => byte >= 0x30 && byte <= 0x39;
const isLetter = (byte: number) => byte >= 0x80 || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a);

/** Two digits as a number, or a number over 9999 if either is no digit. */
function twoDigits(bytes: Buffer, at: number): number {
  const tens = bytes[at] - 0x30;
  const ones = bytes[at + 1] - 0x30;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? tens * 10 + ones : 10_000;
}

/** Reads `2024-03-05` and `2024-03-05T06:07:08[.123][Z]` by position. Returns NaN for any other spelling. */
export function parseCommonIso(bytes: Buffer, start: number, end: number): number {
  const length = end - start;
  if (length < 10 || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return Number.NaN;
  const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
  const day = startOfDay(year, twoDigits(bytes, start + 5), twoDigits(bytes, start + 8));
  if (length === 10) return day;
  if (length < 19 || (bytes[start + 10] !== 0x54 && bytes[start + 10] !== SPACE)) return Number.NaN;
  if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return Number.NaN;
  let time = day + timeOfDay(twoDigits(bytes, start + 11), twoDigits(bytes, start + 14), twoDigits(bytes, start + 17));
  let at = start + 19;
  if (at < end && bytes[at] === POINT) {
    for (let unit = 100; ++at < end && isDigit(bytes[at]); unit = (unit / 10) | 0) time += unit * (bytes[at] - 0x30);
  }
  return at === end || (at + 1 === end && bytes[at] === 0x5a) ? time : Number.NaN;
}

/** Splits any spelling of a time into the numbers of its date, its clock and its offset, with no allocation. */
class TimeScanner {
  /** The numbers of the date in the order written, and how many digits each has. */
  private readonly parts = new Int32Array(3);
  private readonly widths = new Int32Array(3);
  private count = 0;
  /** The month, if it is named. */
  private month = 0;
  private hour = -1;
  private minute = 0;
  private second = 0;
  private millisecond = 0;
  private offsetMinutes = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private at = 0;
  private end = 0;
  /** How many digits the last number had. */
  private width = 0;
  private readonly words = new Strings();

  parse(bytes: Buffer, start: number, end: number, order: DateOrder | undefined): number {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
    this.count = this.month = this.minute = this.second = this.millisecond = this.offsetMinutes = 0;
    this.hour = -1;
    let hasOffset = false;
    while (this.at < end) {
      const byte = bytes[this.at];
      if (isDigit(byte)) {
        if (!this.readNumber()) return Number.NaN;
      } else if (isLetter(byte)) {
        if (hasOffset && this.hasDate) break;
        if (!this.readWord()) return Number.NaN;
      } else if (this.startsOffset(byte)) {
        if (hasOffset || !this.readOffset()) return Number.NaN;
        hasOffset = true;
      } else if (hasOffset && (byte === 0x28 || byte === 0x5b)) break;
      else if (byte === SPACE || (byte >= COMMA && byte <= SLASH) || byte === COLON || byte === 0x5f) this.at++;
      else return Number.NaN;
    }
    if (this.hour < 0) return this.date(order);
    const clock = timeOfDay(this.hour, this.minute, this.second) + this.millisecond;
    return this.hasDate ? this.date(order) + clock - this.offsetMinutes * 60_000 : Number.NaN;
  }

  private get hasDate(): boolean {
    return this.count + (this.month > 0 ? 1 : 0) >= 3;
  }

  /** A minus within a date that follows its clock, as in `10:00 05-03-2024`, is a separator. */
  private startsOffset(byte: number): boolean {
    if (this.hour < 0 || (byte !== PLUS && byte !== MINUS)) return false;
    return byte === PLUS || this.hasDate || (this.month > 0 && this.bytes[this.at - 1] === SPACE);
  }

  private digits(max: number): number {
    const { bytes } = this;
    const first = this.at;
    const end = Math.min(this.end, first + max);
    let value = 0;
    let at = first;
    for (; at < end && isDigit(bytes[at]); at++) value = value * 10 + bytes[at] - 0x30;
    this.width = at - first;
    this.at = at;
    return value;
  }

  /** Steps over the next byte if it is `separator` and a digit follows. */
  private skips(separator: number): boolean {
    const found = this.at + 1 < this.end && this.bytes[this.at] === separator && isDigit(this.bytes[this.at + 1]);
    if (found) this.at++;
    return found;
  }

  private addPart(value: number, width: number): void {
    this.parts[this.count] = value;
    this.widths[this.count++] = width;
  }

  private readNumber(): boolean {
    if (this.hasDate) return this.readClock();
    const first = this.at;
    const value = this.digits(8);
    if (this.width === 8 && this.count === 0) {
      this.addPart(Math.floor(value / 10_000), 4);
      this.addPart(Math.floor(value / 100) % 100, 2);
      this.addPart(value % 100, 2);
      return true;
    }
    // EXIF puts colons inside the date too.
    const isAfterColon = this.count > 0 && this.bytes[first - 1] === COLON;
    if (this.width <= 2 && !isAfterColon && this.skips(COLON)) {
      this.at = first;
      return this.readClock();
    }
    this.addPart(value, this.width);
    return this.width <= 4;
  }

  private readClock(): boolean {
    if (this.hour >= 0) return false;
    this.hour = this.digits(2);
    const separator = this.bytes[this.at];
    const isCompact = this.at < this.end && isDigit(separator);
    if (!isCompact && !this.skips(COLON) && !this.skips(POINT) && !this.skips(0x68)) return true;
    this.minute = this.digits(2);
    if (isCompact ? this.width < 2 : !this.skips(separator)) return !isCompact;
    this.second = this.digits(2);
    if (this.skips(POINT) || this.skips(COMMA)) {
      this.millisecond = this.digits(3) * 10 ** (3 - this.width);
      while (this.at < this.end && isDigit(this.bytes[this.at])) this.at++;
    }
    return true;
  }

  private readOffset(): boolean {
    const sign = this.bytes[this.at++] === MINUS ? -1 : 1;
    let hours = this.digits(4);
    let minutes = 0;
    if (this.width === 0) return false;
    if (this.width > 2) {
      minutes = hours % 100;
      hours = (hours - minutes) / 100;
    } else if (this.skips(COLON)) minutes = this.digits(2);
    this.offsetMinutes = sign * (hours * 60 + minutes);
    return hours <= 18 && minutes < 60;
  }

  private readWord(): boolean {
    const first = this.at;
    while (this.at < this.end && isLetter(this.bytes[this.at])) this.at++;
    const word = timeWord(this.words.at(this.bytes, first, this.at));
    if (word === undefined || word === 'filler') return word !== undefined;
    if ('month' in word) {
      if (this.month > 0 || this.count > 2) return false;
      this.month = word.month;
    } else if ('halfDay' in word) {
      if (this.hour < 0 || this.hour > 12) return this.hour > 12 && word.halfDay === 12;
      this.hour = (this.hour % 12) + word.halfDay;
    } else this.offsetMinutes = word.offsetMinutes;
    return true;
  }

  /** Years of two digits are 1969 to 2068, as in POSIX. */
  private year(part: number): number {
    const value = this.parts[part];
    if (this.widths[part] === 2) return value + (value < 69 ? 2000 : 1900);
    return this.widths[part] === 4 ? value : -1;
  }

  private date(order: DateOrder | undefined): number {
    const { parts, count, month } = this;
    if (count === 0) return Number.NaN;
    const startsWithYear = this.widths[0] === 4;
    if (month > 0) {
      if (count === 1) return startsWithYear ? startOfDay(parts[0], month, 1) : Number.NaN;
      const year = startsWithYear || (order === 'ymd' && this.widths[1] < 4) ? 0 : 1;
      return startOfDay(this.year(year), month, parts[1 - year]);
    }
    if (count === 1) return startsWithYear ? startOfDay(parts[0], 1, 1) : Number.NaN;
    if (count === 2) {
      if (!startsWithYear) return this.widths[1] === 4 ? startOfDay(parts[1], parts[0], 1) : Number.NaN;
      if (this.widths[1] !== 3) return startOfDay(parts[0], parts[1], 1);
      // ISO 8601's day of the year.
      const day = startOfDay(parts[0], 1, 1) + (parts[1] - 1) * DAY_MS;
      return parts[1] > 0 && day <= startOfDay(parts[0], 12, 31) ? day : Number.NaN;
    }
    if (order === 'ydm') return startOfDay(this.year(0), parts[2], parts[1]);
    if (startsWithYear || order === 'ymd') return startOfDay(this.year(0), parts[1], parts[2]);
    const dayFirst = startOfDay(this.year(2), parts[1], parts[0]);
    const monthFirst = startOfDay(this.year(2), parts[0], parts[1]);
    if (order === 'dmy' || order === 'mdy') return order === 'dmy' ? dayFirst : monthFirst;
    if (Number.isNaN(dayFirst)) return monthFirst;
    return Number.isNaN(monthFirst) || dayFirst === monthFirst ? dayFirst : Number.NaN;
  }
}

const scanner = new TimeScanner();

/**
 * Reads a date, with or without a time of day, as Unix milliseconds. No offset means UTC. Returns NaN for other text,
 * and, without an `order`, for a date such as 03/04/2024 that has two readings.
 */
export function parseTime(bytes: Buffer, start: number, end: number, order: DateOrder | undefined): number {
  const time = order === 'ydm' ? Number.NaN : parseCommonIso(bytes, start, end);
  return Number.isNaN(time) && end - start <= MAX_TIME_BYTES ? scanner.parse(bytes, start, end, order) : time;
}

const scratch = Buffer.alloc(4 * MAX_TIME_BYTES);

/** `parseTime` for a string. It also reads ISO 8601's week dates, such as `2024-W10-2`. */
export function parseTimeText(text: string, order: DateOrder | undefined): number {
  if (text.length > MAX_TIME_BYTES) return Number.NaN;
  const time = parseTime(scratch, 0, scratch.write(text), order);
  const week = Number.isNaN(time) && /^(\d{4})-?W(0[1-9]|[1-4]\d|5[0-3])(?:-?([1-7]))?(T.*)?$/.exec(text);
  if (!week) return time;
  const fourth = startOfDay(Number(week[1]), 1, 4);
  const days = 7 * (Number(week[2]) - 1) + Number(week[3] ?? 1) - (new Date(fourth).getUTCDay() || 7);
  return fourth + days * DAY_MS + parseTimeText(`1970-01-01${week[4] ?? ''}`, undefined);
}
