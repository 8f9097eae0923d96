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
