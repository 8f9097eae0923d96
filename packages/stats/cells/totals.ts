import type { Contents } from '../../core/features/contents.ts';
import { categoryIds, MISSING } from '../../core/fields/category.ts';
import { isNumberColumn, type StringColumn } from '../../core/fields/columns.ts';
import { SectionKind } from '../../core/format/section.ts';
import { type CategoryTotal, CELL_DEPTH, type NumberTotal, type Quantity, type Schema, type Total } from './cell.ts';

/** The bin of each point of a node and then of each of its anchors, or NO_BIN for one that is not to be counted. */
export type Bins = Int16Array;
export const NO_BIN = -1;
const MAX_BINS = 4 ** CELL_DEPTH;

/** A count for each category and bin, all 0 between calls. Only the entries in use are visited, as most stay empty. */
const categoryCounts = new Int32Array(MAX_BINS * (MISSING + 1));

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
  const anchorBins = bins.subarray(points.length);
  numbers.fill(0);
  if (kind === SectionKind.cellMeasures) {
    addValues(
      anchorBins,
      anchors.measures,
      new Uint32Array(anchors.length).map((_, i) => 2 * i + field),
    );
    return numberTotals();
  }
  const column = table[field];
  if (!column) return [];
  if (isNumberColumn(column)) {
    addValues(bins, column, points.rows ?? NO_ROWS);
    addValues(anchorBins, column, anchors.rows ?? NO_ROWS);
    return numberTotals();
  }
  const counter = new CategoryCounter(column, categoryIds(fields[field]));
  counter.add(bins, points.rows ?? NO_ROWS);
  counter.add(anchorBins, anchors.rows ?? NO_ROWS);
  return counter.finish();
}

class CategoryCounter {
  private readonly column: StringColumn;
  private readonly idOf: (value: string) => number;
  /** The dictionary may be that of a whole chunk, so only the codes in use are looked up. */
  private readonly ids: Int16Array;
  private readonly used: number[] = [];

  constructor(column: StringColumn, idOf: (value: string) => number) {
    this.column = column;
    this.idOf = idOf;
    this.ids = new Int16Array(column.dictionary.length + 1).fill(-1);
    this.ids[0] = MISSING;
  }

  add(bins: Bins, rows: Uint32Array): void {
    const { ids, used } = this;
    const { codes, dictionary } = this.column;
    const counts = categoryCounts;
    for (let i = 0; i < rows.length; i++) {
      if (bins[i] < 0) continue;
      const code = codes[rows[i]];
      if (ids[code] < 0) ids[code] = this.idOf(dictionary[code - 1]);
      const at = ids[code] * MAX_BINS + bins[i];
      if (counts[at]++ === 0) used.push(at);
    }
  }

  finish(): CategoryTotal[] {
    const totals: CategoryTotal[] = [];
    for (const at of new Int32Array(this.used).sort()) {
      totals[at % MAX_BINS] ??= new Map();
      totals[at % MAX_BINS].set(Math.floor(at / MAX_BINS), categoryCounts[at]);
      categoryCounts[at] = 0;
    }
    return totals;
  }
}

function addValues(bins: Bins, values: Float64Array, rows: Uint32Array): void {
  const totals = numbers;
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    const at = 4 * bins[i];
    if (at < 0 || Number.isNaN(value)) continue;
    if (totals[at]++ === 0) totals[at + 1] = totals[at + 2] = totals[at + 3] = value;
    else totals[at + 1] += value;
    if (value < totals[at + 2]) totals[at + 2] = value;
    if (value > totals[at + 3]) totals[at + 3] = value;
  }
}

function numberTotals(): NumberTotal[] {
  const totals: NumberTotal[] = [];
  for (let at = 0; at < numbers.length; at += 4) {
    if (numbers[at] > 0)
      totals[at / 4] = { n: numbers[at], sum: numbers[at + 1], min: numbers[at + 2], max: numbers[at + 3] };
  }
  return totals;
}
