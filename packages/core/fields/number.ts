import type { NumberColumn } from './columns.ts';
import type { FieldKind } from './field-kind.ts';
import { addHistograms, type Histogram, histogramOf } from './histogram.ts';

export interface NumberField {
  name: string;
  type: 'number';
  /** Features that have a value. The other figures are 0 when there are none. */
  count: number;
  min: number;
  max: number;
  mean: number;
  /** The sum of squared distances from the mean. */
  squares: number;
  histogram: Histogram;
}

export type NumberInfo = Omit<NumberField, 'squares' | 'histogram'>;

export const NUMBER: FieldKind<NumberField, NumberInfo> = {
  storage: 'numbers',
  plane: 'numbers',
  describe: (name, column) => describeNumbers(name, (column as NumberColumn) ?? new Float64Array(0)),
  add: addNumbers,
  info: ({ name, type, count, min, max, mean }) => ({ name, type, count, min, max, mean }),
};

function describeNumbers(name: string, column: NumberColumn): NumberField {
  let count = 0;
  let min = Infinity;
  let max = -Infinity;
  let mean = 0;
  let squares = 0;
  for (let row = 0; row < column.length; row++) {
    const value = column[row];
    if (Number.isNaN(value)) continue;
    const step = value - mean;
    mean += step / ++count;
    squares += step * (value - mean);
    if (value < min) min = value;
    if (value > max) max = value;
  }
  if (count === 0) min = max = 0;
  return { name, type: 'number', count, min, max, mean, squares: finite(squares), histogram: histogramOf(column) };
}

/** Caps a value, because JSON cannot hold infinity. */
const finite = (value: number): number => Math.min(value, Number.MAX_VALUE);

function addNumbers(a: NumberField, b: NumberField): NumberField {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const step = b.mean - a.mean;
  return {
    ...a,
    count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    mean: a.mean + step * (b.count / count),
    squares: finite(a.squares + b.squares + step * step * a.count * (b.count / count)),
    histogram: addHistograms(a.histogram, b.histogram),
  };
}
