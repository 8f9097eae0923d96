import type { Marks } from '../../core/features/contents.ts';
import type { NumberColumn } from '../../core/fields/columns.ts';
import { type Box, type Tile, tileBox } from '../../core/geo/tile.ts';
import { type Groups, startOf } from '../../dataset/slices/point-pieces.ts';
import type { TotalsWriter } from '../../dataset/slices/totals.ts';

/** Marks of a page, with the page's numbers for the combinations of their groups. */
export interface GroupedMarks {
  marks: Marks;
  groups: Groups;
}

/** Adds the points and the anchors in a page's own square to its totals. `columns` are by field. */
export function addTotals(
  totals: TotalsWriter,
  page: Tile,
  both: [GroupedMarks, GroupedMarks],
  columns: [number, NumberColumn][],
): void {
  const box = tileBox(page);
  const next = [0, 0];
  const nextStep = (list: number): number => both[list].groups.steps[next[list]] ?? Infinity;
  for (let left = both[0].groups.ends.length + both[1].groups.ends.length; left > 0; left--) {
    const list = nextStep(0) <= nextStep(1) ? 0 : 1;
    const { marks, groups } = both[list];
    const group = next[list]++;
    const from = startOf(groups, group);
    const count = countInside(marks.xy, from, groups.ends[group], box);
    if (count === 0) continue;
    totals.add(groups.steps[group], groups.combinations[group], count);
    for (const [field, column] of columns)
      totals.addNumbers(field, figuresOf(marks, from, groups.ends[group], box, column));
  }
}

const isInside = (xy: Float64Array, i: number, { left, top, right, bottom }: Box): boolean =>
  xy[2 * i] >= left && xy[2 * i] < right && xy[2 * i + 1] >= top && xy[2 * i + 1] < bottom;

function countInside(xy: Float64Array, from: number, to: number, box: Box): number {
  let count = 0;
  for (let i = from; i < to; i++) if (isInside(xy, i, box)) count++;
  return count;
}

/** The number of values, their sum, their minimum and their maximum. */
function figuresOf({ xy, rows }: Marks, from: number, to: number, box: Box, column: NumberColumn): number[] {
  let n = 0;
  let sum = 0;
  let min = Infinity;
  let max = -Infinity;
  for (let i = from; rows && i < to; i++) {
    const value = column[rows[i]];
    if (Number.isNaN(value) || !isInside(xy, i, box)) continue;
    n++;
    sum += value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return n > 0 ? [n, sum, min, max] : [0, 0, 0, 0];
}
