import type { Marks } from '../../core/features/contents.ts';
import type { NumberColumn } from '../../core/fields/columns.ts';
import { type Tile, tileBox } from '../../core/geo/tile.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import type { TotalsWriter } from '../../dataset/slices/totals.ts';
import type { Rows } from './rows.ts';
import { gather, sortedOrder } from './sort.ts';

/** Adds the points and anchors in a page's own square to its totals. `numberOf` gives the page's number of a combination. */
export function addTotals(
  totals: TotalsWriter,
  rows: Rows,
  page: Tile,
  numberFields: readonly number[],
  numberOf: (combination: number) => number,
): void {
  const { points, anchors, table } = rows.contents;
  const own = ownRows([points, anchors], page);
  const [steps, combinations] = [gather(rows.steps, own), gather(rows.combinations, own)];
  const order = sortedOrder(steps, combinations);
  for (let from = 0, to = 0; from < order.length; from = to) {
    const [step, combination] = [steps[order[from]], combinations[order[from]]];
    while (to < order.length && steps[order[to]] === step && combinations[order[to]] === combination) to++;
    totals.add(step, numberOf(combination), to - from);
    for (const field of numberFields) {
      const column = table[field] as NumberColumn;
      let [n, sum, min, max] = [0, 0, Infinity, -Infinity];
      for (let i = from; i < to; i++) {
        const value = column[own[order[i]]];
        if (Number.isNaN(value)) continue;
        n++;
        sum += value;
        if (value < min) min = value;
        if (value > max) max = value;
      }
      totals.addNumbers(field, n > 0 ? [n, sum, min, max] : [0, 0, 0, 0]);
    }
  }
}

function ownRows(all: Marks[], page: Tile): Uint32Array {
  const { left, top, right, bottom } = tileBox(page);
  const own = new Uint32List();
  for (const { length, xy, rows = own.values } of all) {
    own.reserve(length);
    for (let i = 0; i < length; i++) {
      const x = xy[2 * i];
      const y = xy[2 * i + 1];
      if (x >= left && x < right && y >= top && y < bottom) own.values[own.length++] = rows[i];
    }
  }
  return own.view();
}
