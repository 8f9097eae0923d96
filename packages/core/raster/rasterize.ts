import { type Contents, isEmpty } from '../features/contents.ts';
import { categoryIds } from '../fields/category.ts';
import { type GridField, kindOf } from '../fields/field-types.ts';
import type { Tile } from '../geo/tile.ts';
import { addCategoryPlane } from './add-categories.ts';
import { addCategories, CategoryRuns } from './categories.ts';
import { countFeatures } from './count.ts';
import { fillPolygons } from './fill.ts';
import { frameOf } from './frame.ts';
import {
  bitPlane,
  COUNT_PLANES,
  countPlane,
  emptyGrid,
  FINE_SIDE,
  type Grid,
  numberPlane,
  type PlaneName,
  SAMPLE_SIDE,
  SIDE,
  type Wanted,
} from './grid.ts';
import { addNumbers } from './numbers.ts';
import { traceLines, tracePoints } from './trace.ts';

/**
 * Adds geometry to a tile's Grid. Each mark depends only on the true ends of one edge, so the result is the same
 * however the geometry was cut, ordered or shared out between calls.
 */
export function rasterize(
  contents: Contents,
  tile: Tile,
  wanted: Wanted,
  fields: readonly GridField[],
  grid: Grid = emptyGrid(),
): Grid {
  if (isEmpty(contents)) return grid;
  const hasBoth = COUNT_PLANES.every((plane) => wanted.planes.includes(plane));
  if (hasBoth) countFeatures(countPlane(grid, 'fine'), frameOf(tile, FINE_SIDE), contents, countPlane(grid, 'count'));
  for (const plane of wanted.planes) {
    if (!hasBoth || (plane !== 'count' && plane !== 'fine')) PLANES[plane](grid, contents, tile);
  }
  const frame = frameOf(tile, SIDE);
  for (const index of wanted.fields ?? []) {
    if (kindOf(fields[index]).plane === 'numbers') addNumbers(numberPlane(grid, index), frame, contents, index);
    if (kindOf(fields[index]).plane !== 'categories') continue;
    const runs = new CategoryRuns();
    addCategories(runs, frame, contents, { index, idOf: categoryIds(fields[index]) });
    addCategoryPlane(grid, index, runs.finish());
  }
  return grid;
}

const PLANES: Record<PlaneName, (grid: Grid, contents: Contents, tile: Tile) => void> = {
  count: (grid, contents, tile) => countFeatures(countPlane(grid, 'count'), frameOf(tile, SIDE), contents),
  fine: (grid, contents, tile) => countFeatures(countPlane(grid, 'fine'), frameOf(tile, FINE_SIDE), contents),
  points: (grid, contents, tile) => tracePoints(grid, frameOf(tile, SAMPLE_SIDE), contents),
  lines: (grid, { shapes }, tile) => traceLines(grid, frameOf(tile, SAMPLE_SIDE), shapes),

  fill(grid, { shapes, enclosing }, tile) {
    if (enclosing) bitPlane(grid, 'fill').fill(-1);
    else fillPolygons(grid, frameOf(tile, SAMPLE_SIDE), shapes);
  },
};
