import type { Contents } from '../../core/features/contents.ts';
import { isNumberColumn } from '../../core/fields/columns.ts';
import { SectionKind } from '../../core/format/section.ts';
import { categoryIds } from '../../core/raster/categories.ts';
import { MISSING } from '../../core/raster/grid.ts';
import type { CategoryTotal, NumberTotal, Quantity, Schema, Total } from './cell.ts';

/** The bin of each point of a node and then of each of its anchors, or NO_BIN for one that is not to be counted. */
export type Bins = Int16Array;
export const NO_BIN = -1;

/** For each bin, the total of a quantity. */
export function totalsByBin(
  { points, anchors, table }: Contents,
  bins: Bins,
  { kind, field }: Quantity,
  { fields }: Pick<Schema, 'fields'>,
): (Total | undefined)[] {
  const numbers: NumberTotal[] = [];
  if (kind === SectionKind.cellMeasures) {
    for (let i = 0; i < anchors.length; i++)
      addValue(numbers, bins[points.length + i], anchors.measures[2 * i + field]);
    return numbers;
  }
  const column = table[field];
  if (!column) return [];
  const parts = [
    { rows: points.rows ?? [], first: 0 },
    { rows: anchors.rows ?? [], first: points.length },
  ];
  if (isNumberColumn(column)) {
    for (const { rows, first } of parts) {
      for (let i = 0; i < rows.length; i++) addValue(numbers, bins[first + i], column[rows[i]]);
    }
    return numbers;
  }
  const idOf = categoryIds(fields[field]);
  // The dictionary may be that of a whole chunk, so only the codes in use are looked up.
  const ids = new Int16Array(column.dictionary.length + 1).fill(-1);
  ids[0] = MISSING;
  const counts: number[][] = [];
  for (const { rows, first } of parts) {
    for (let i = 0; i < rows.length; i++) {
      const bin = bins[first + i];
      if (bin === NO_BIN) continue;
      const code = column.codes[rows[i]];
      if (ids[code] < 0) ids[code] = idOf(column.dictionary[code - 1]);
      counts[bin] ??= new Array<number>(MISSING + 1).fill(0);
      counts[bin][ids[code]]++;
    }
  }
  return counts.map(withoutZeros);
}

function addValue(totals: NumberTotal[], bin: number, value: number): void {
  if (bin === NO_BIN || Number.isNaN(value)) return;
  const total = totals[bin];
  if (total === undefined) {
    totals[bin] = { n: 1, sum: value, min: value, max: value };
    return;
  }
  total.n++;
  total.sum += value;
  if (value < total.min) total.min = value;
  if (value > total.max) total.max = value;
}

function withoutZeros(counts: number[]): CategoryTotal {
  const total: CategoryTotal = new Map();
  for (let id = 0; id < counts.length; id++) if (counts[id] > 0) total.set(id, counts[id]);
  return total;
}
