import type { NumberColumn } from './columns.ts';
import type { FieldKind } from './field-kind.ts';
import { addHistograms, type Histogram, histogramOf } from './histogram.ts';
import { FIXED_STEP_MS } from './time-steps.ts';

/** Times are stored as Unix milliseconds. */
export interface TimeField {
  name: string;
  type: 'time';
  /** Features that have a value. `min` and `max` are 0 when there are none. */
  count: number;
  min: number;
  max: number;
  /**
   * The longest of UNITS that divides every value, or 0. It lets a filter that ends at 23:59:59 count as one that ends
   * with the day, when no value lies between the two.
   */
  unit: number;
  histogram: Histogram;
}

export interface TimeInfo extends Pick<TimeField, 'name' | 'type' | 'count'> {
  /** ISO 8601; null when no feature has a value. */
  min: string | null;
  max: string | null;
}

const UNITS = [FIXED_STEP_MS.day, FIXED_STEP_MS.hour, FIXED_STEP_MS.minute, 1000, 1, 0];

/** ISO 8601 in UTC, without the milliseconds where they are 0. */
export const formatTime = (time: number): string => new Date(Math.floor(time)).toISOString().replace('.000Z', 'Z');

export const TIME: FieldKind<TimeField, TimeInfo> = {
  storage: 'numbers',
  describe: (name, column) => describeTimes(name, (column as NumberColumn) ?? new Float64Array(0)),
  add(a, b) {
    if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
    return {
      ...a,
      count: a.count + b.count,
      min: Math.min(a.min, b.min),
      max: Math.max(a.max, b.max),
      unit: Math.min(a.unit, b.unit),
      histogram: addHistograms(a.histogram, b.histogram),
    };
  },
  info: ({ name, type, count, min, max }) => ({
    name,
    type,
    count,
    min: count > 0 ? formatTime(min) : null,
    max: count > 0 ? formatTime(max) : null,
  }),
  toJson: (value) => formatTime(Number(value)),
};

function describeTimes(name: string, column: NumberColumn): TimeField {
  let count = 0;
  let min = Infinity;
  let max = -Infinity;
  let unit = 0;
  for (let row = 0; row < column.length; row++) {
    const time = column[row];
    if (Number.isNaN(time)) continue;
    count++;
    if (time < min) min = time;
    if (time > max) max = time;
    while (UNITS[unit] > 0 && Math.round(time / UNITS[unit]) * UNITS[unit] !== time) unit++;
  }
  if (count === 0) min = max = 0;
  return { name, type: 'time', count, min, max, unit: UNITS[unit], histogram: histogramOf(column) };
}
