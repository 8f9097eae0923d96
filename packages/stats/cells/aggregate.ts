import type { Contents } from '../../core/features/contents.ts';
import { type Tile, tileBox, tileSpan } from '../../core/geo/tile.ts';
import { CELL_DEPTH, type Cell, extentStep, type Schema } from './cell.ts';
import { type Bins, NO_BIN, totalsByBin } from './totals.ts';

/** For each bin: the count; the least step in x and in y; the greatest. */
const STRIDE = 5;
const figures = new Int32Array(STRIDE << (2 * CELL_DEPTH));
let scratch = new Int16Array(0);

/** Adds up the features anchored in a tile's own square, in the cells `depth` zooms below it, row by row. */
export function aggregateCells(contents: Contents, tile: Tile, schema: Schema, depth = CELL_DEPTH): Cell[] {
  const { points, anchors } = contents;
  const length = points.length + anchors.length;
  if (scratch.length < length) scratch = new Int16Array(length);
  const bins = scratch.subarray(0, length);
  const side = 1 << depth;
  for (let at = 0; at < STRIDE * side * side; at += STRIDE) {
    figures[at] = figures[at + 3] = figures[at + 4] = 0;
    figures[at + 1] = figures[at + 2] = 1 << 30;
  }
  bin(points.xy, bins.subarray(0, points.length), tile, depth);
  bin(anchors.xy, bins.subarray(points.length), tile, depth);

  const totals = schema.quantities.map((quantity) => totalsByBin(contents, bins, quantity, schema));
  const { left, top } = tileBox(tile);
  const z = tile.z + depth;
  const step = extentStep(z);
  const cells: Cell[] = [];
  for (let index = 0, at = 0; index < side * side; index++, at += STRIDE) {
    if (figures[at] === 0) continue;
    cells.push({
      z,
      x: tile.x * side + (index & (side - 1)),
      y: tile.y * side + (index >> depth),
      left: left + step * figures[at + 1],
      top: top + step * figures[at + 2],
      right: left + step * (figures[at + 3] + 1),
      bottom: top + step * (figures[at + 4] + 1),
      count: figures[at],
      totals: totals.map((byBin) => byBin[index]),
    });
  }
  return cells;
}

/** This is a hot loop: every point passes through it once for each page above it. */
function bin(xy: Float64Array, bins: Bins, tile: Tile, depth: number): void {
  const { left, top } = tileBox(tile);
  const step = extentStep(tile.z + depth);
  const perStep = 1 / step;
  const steps = (tileSpan(tile.z) / step) | 0;
  const shift = 31 - Math.clz32(steps) - depth;
  const sums = figures;
  for (let i = 0; i < bins.length; i++) {
    // Adding a tile's width keeps the halo positive, so that truncating rounds down.
    const x = (((xy[2 * i] - left) * perStep + steps) | 0) - steps;
    const y = (((xy[2 * i + 1] - top) * perStep + steps) | 0) - steps;
    if ((x | y) & -steps) {
      bins[i] = NO_BIN;
      continue;
    }
    const index = ((y >> shift) << depth) | (x >> shift);
    const at = STRIDE * index;
    bins[i] = index;
    sums[at]++;
    if (x < sums[at + 1]) sums[at + 1] = x;
    if (y < sums[at + 2]) sums[at + 2] = y;
    if (x > sums[at + 3]) sums[at + 3] = x;
    if (y > sums[at + 4]) sums[at + 4] = y;
  }
}
