import type { Contents } from '../../core/features/contents.ts';
import { categoryIds, MISSING } from '../../core/fields/category.ts';
import { isNumberColumn } from '../../core/fields/columns.ts';
import { SectionKind } from '../../core/format/section.ts';
import { type CategoryTotal, CELL_DEPTH, type NumberTotal, type Quantity, type Schema, type Total } from './cell.ts';

/** The bin of each point of a node and then of each of its anchors, or NO_BIN for one that is not to be counted. */
export type Bins = Int16Array;
export const NO_BIN = -1;
const MAX_BINS = 4 ** CELL_DEPTH;

/** A count for each category and bin, all 0 between calls. Only the entries in use are visited, as most stay empty. */
let categoryCounts: Int32Array | undefined;

/** For each bin: the number of values, their sum, the least and the greatest. */
const numbers = new Float64Array(4 * MAX_BINS);
const NO_ROWS = new Uint32Array(0);

/** For each bin, the total of a quantity. */
export function totalsByBin(
  { points, anchors, table }: Contents,
  bins: Bins,
  { kind, field }: Quantity,
  { fields }: Pick<Schema, 'fields'>,
): (Total | undefined)[] {
  numbers.fill(0);
  if (kind === SectionKind.cellMeasures) {
    for (let i = 0; i < anchors.length; i++) addValue(bins[points.length + i], anchors.measures[2 * i + field]);
    return numberTotals();
  }
  const column = table[field];
  if (!column) return [];
  const parts = [
    { rows: points.rows ?? NO_ROWS, first: 0 },
    { rows: anchors.rows ?? NO_ROWS, first: points.length },
  ];
  if (isNumberColumn(column)) {
    for (const { rows, first } of parts) {
      for (let i = 0; i < rows.length; i++) addValue(bins[first + i], column[rows[i]]);
    }
    return numberTotals();
  }
  const idOf = categoryIds(fields[field]);
  // The dictionary may be that of a whole chunk, so only the codes in use are looked up.
  const ids = new Int16Array(column.dictionary.length + 1).fill(-1);
  ids[0] = MISSING;
  categoryCounts ??= new Int32Array(MAX_BINS * (MISSING + 1));
  const counts = categoryCounts;
  const used: number[] = [];
  for (const { rows, first } of parts) {
    for (let i = 0; i < rows.length; i++) {
      const bin = bins[first + i];
      if (bin === NO_BIN) continue;
      const code = column.codes[rows[i]];
      if (ids[code] < 0) ids[code] = idOf(column.dictionary[code - 1]);
      const at = ids[code] * MAX_BINS + bin;
      if (counts[at]++ === 0) used.push(at);
    }
  }
  const totals: CategoryTotal[] = [];
  for (const at of Int32Array.from(used).sort()) {
    totals[at % MAX_BINS] ??= new Map();
    totals[at % MAX_BINS].set(Math.floor(at / MAX_BINS), counts[at]);
    counts[at] = 0;
  }
  return totals;
}

function addValue(bin: number, value: number): void {
  if (bin === NO_BIN || Number.isNaN(value)) return;
  const at = 4 * bin;
  const isFirst = numbers[at]++ === 0;
  numbers[at + 1] = isFirst ? value : numbers[at + 1] + value;
  if (isFirst || value < numbers[at + 2]) numbers[at + 2] = value;
  if (isFirst || value > numbers[at + 3]) numbers[at + 3] = value;
}

function numberTotals(): NumberTotal[] {
  const totals: NumberTotal[] = [];
  for (let at = 0; at < numbers.length; at += 4) {
    if (numbers[at] > 0)
      totals[at / 4] = { n: numbers[at], sum: numbers[at + 1], min: numbers[at + 2], max: numbers[at + 3] };
  }
  return totals;
}
