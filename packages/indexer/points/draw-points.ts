// Draws a pixel page from ranges of sorted points, in integers. It gives the Grid that `rasterise` gives for them.

import { categoryIds, MISSING } from '../../core/fields/category.ts';
import { type Column, isNumberColumn, type NumberColumn } from '../../core/fields/columns.ts';
import { fieldsWithPlane, type GridField } from '../../core/fields/field-types.ts';
import { HALO, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { CategoryRuns } from '../../core/raster/categories.ts';
import {
  bitPlane,
  countPlane,
  emptyGrid,
  FINE_SIDE,
  type Grid,
  type NumberPlane,
  numberPlane,
  ROW_WORDS,
  SAMPLE_SIDE,
  SIDE,
} from '../../core/raster/grid.ts';

/** Positions are taken to an eighth of a pixel, which settles the pixel, the half pixel and the nearest sample corner. */
const EIGHTHS = 8 * SIDE;
/** At the last zoom an eighth of a pixel is less than an index unit. */
export const MAX_INTEGER_ZOOM = 21;
/** Points are drawn this many at a time, so that their pixels stay in the processor's cache for the fields. */
const BATCH = 4096;
/** The pixel of each point of a batch, or -1. */
const pixels = new Int32Array(BATCH);
/** The points of each category in the current pixel. It is all zeros between uses. */
const inPixel = new Int32Array(MISSING + 1);
const present = new Int32Array(MISSING + 1);

/** The points that lie near a tile on one lap of the world. */
export interface Lap {
  /** -1, 0 or 1: the worlds to add to each x. */
  shift: number;
  /** The first and the end position of each range. */
  ranges: Uint32Array;
}

export class PointDrawer {
  private readonly xy: Int32Array;
  private readonly numbers: [field: number, values: NumberColumn][] = [];
  private readonly categories: [field: number, ids: Uint16Array][] = [];

  /** The columns are in the order of the points. */
  constructor(xy: Int32Array, columns: readonly Column[], fields: readonly GridField[]) {
    this.xy = xy;
    for (const field of fieldsWithPlane(fields)) {
      const column = columns[field];
      if (isNumberColumn(column)) {
        this.numbers.push([field, column]);
        continue;
      }
      const idOfCode = Uint16Array.from([null, ...column.dictionary], categoryIds(fields[field]));
      const ids = new Uint16Array(column.codes.length);
      for (let i = 0; i < ids.length; i++) ids[i] = idOfCode[column.codes[i]];
      this.categories.push([field, ids]);
    }
  }

  draw(tile: Tile, laps: readonly Lap[]): Grid {
    const grid = emptyGrid();
    const planes = {
      count: countPlane(grid, 'count'),
      fine: countPlane(grid, 'fine'),
      points: bitPlane(grid, 'points'),
    };
    const numbers = this.numbers.map(([field]) => numberPlane(grid, field));
    const categories = this.categories.map(() => new CategoryRuns());
    const top = 8 * (tile.y * TILE_SIZE - HALO);
    for (const { shift, ranges } of laps) {
      const frame = {
        left: 8 * ((tile.x - shift * 2 ** tile.z) * TILE_SIZE - HALO),
        top,
        bits: MAX_INTEGER_ZOOM - tile.z,
      };
      for (let range = 0; range < ranges.length; range += 2) {
        for (let from = ranges[range]; from < ranges[range + 1]; from += BATCH) {
          const length = Math.min(BATCH, ranges[range + 1] - from);
          markPoints(planes, frame, this.xy, from, length);
          for (let i = 0; i < numbers.length; i++) addValues(numbers[i], this.numbers[i][1], from, length);
          for (let i = 0; i < categories.length; i++) addIds(categories[i], this.categories[i][1], from, length);
        }
      }
    }
    for (const [i, [field]] of this.categories.entries()) grid.categories.set(field, categories[i].finish());
    return grid;
  }
}

function markPoints(
  { count, fine, points }: { count: Uint32Array; fine: Uint32Array; points: Int32Array },
  frame: { left: number; top: number; bits: number },
  xy: Int32Array,
  from: number,
  length: number,
): void {
  // The differences are small, so they are right even where the terms overflow 32 bits.
  const left = frame.left | 0;
  const top = frame.top | 0;
  const bits = frame.bits | 0;
  for (let i = 0, at = 2 * from; i < length; i++, at += 2) {
    const x = ((xy[at] >>> bits) - left) | 0;
    const y = ((xy[at + 1] >>> bits) - top) | 0;
    const cornerX = (x + 1) >> 1;
    const cornerY = (y + 1) >> 1;
    if (cornerX >>> 0 < SAMPLE_SIDE && cornerY >>> 0 < SAMPLE_SIDE)
      points[cornerY * ROW_WORDS + (cornerX >> 5)] |= 1 << cornerX;
    if (x >>> 0 >= EIGHTHS || y >>> 0 >= EIGHTHS) {
      pixels[i] = -1;
      continue;
    }
    const pixel = (y >> 3) * SIDE + (x >> 3);
    fine[(y >> 2) * FINE_SIDE + (x >> 2)]++;
    count[pixel]++;
    pixels[i] = pixel;
  }
}

function addValues({ n, sum, max }: NumberPlane, values: NumberColumn, from: number, length: number): void {
  for (let i = 0; i < length; i++) {
    const pixel = pixels[i];
    const value = values[from + i];
    if (pixel < 0 || Number.isNaN(value)) continue;
    if (n[pixel]++ === 0 || value > max[pixel]) max[pixel] = value;
    sum[pixel] += value;
  }
}

/** The points of a pixel mostly follow one another, so they are counted together and added as one run for each category. */
function addIds(runs: CategoryRuns, ids: Uint16Array, from: number, length: number): void {
  for (let i = 0; i < length; ) {
    const pixel = pixels[i];
    let kinds = 0;
    for (; i < length && pixels[i] === pixel; i++) {
      const id = ids[from + i];
      present[kinds] = id;
      kinds += (inPixel[id]++ - 1) >>> 31;
    }
    for (let kind = 0; kind < kinds; kind++) {
      if (pixel >= 0) runs.add(present[kind], pixel, pixel + 1, inPixel[present[kind]]);
      inPixel[present[kind]] = 0;
    }
  }
}
