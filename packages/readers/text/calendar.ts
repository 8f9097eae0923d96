export const DAY_MS = 86_400_000;

const MONTH_DAYS = Uint8Array.of(0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31);
const DAYS_BEFORE_MONTH = Uint16Array.of(0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334);
/** The days from 1970 to the start of each year from 0 to 10000. */
const YEAR_STARTS = new Int32Array(10_001);
YEAR_STARTS[0] = -719_528;
for (let year = 0; year < 10_000; year++) {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  YEAR_STARTS[year + 1] = YEAR_STARTS[year] + (isLeap ? 366 : 365);
}

/** The Unix milliseconds at which a day of the Gregorian calendar starts in UTC, or NaN if there is no such day. */
export function startOfDay(year: number, month: number, day: number): number {
  if (!(year >= 0 && year <= 9999 && month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  const leapDays = YEAR_STARTS[year + 1] - YEAR_STARTS[year] - 365;
  if (day > MONTH_DAYS[month] + (month === 2 ? leapDays : 0)) return Number.NaN;
  return (YEAR_STARTS[year] + DAYS_BEFORE_MONTH[month] + (month > 2 ? leapDays : 0) + day - 1) * DAY_MS;
}

/** Milliseconds since midnight, or NaN. It allows a leap second, and 24:00 for the end of the day. */
export function timeOfDay(hour: number, minute: number, second: number): number {
  const isValid = hour < 24 ? minute < 60 && second <= 60 : hour === 24 && minute + second === 0;
  return isValid ? ((hour * 60 + minute) * 60 + second) * 1000 : Number.NaN;
}

/** Returns the time if it lies in the years 0 to 9999, and otherwise NaN. */
export function withinCalendar(time: number): number {
  return time >= -62_167_219_200_000 && time < 253_402_300_800_000 ? time : Number.NaN;
}
