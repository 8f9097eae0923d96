// Draws a pixel page from ranges of sorted points, in integers. It gives the planes that `rasterise` gives for them.

import { categoryIds, MISSING } from '../../core/fields/category.ts';
import { type Column, isNumberColumn, type NumberColumn } from '../../core/fields/columns.ts';
import { fieldsWithPlane, type GridField } from '../../core/fields/field-types.ts';
import { encodeGrid } from '../../core/format/pixel-page.ts';
import type { Section } from '../../core/format/section.ts';
import { HALO, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { CategoryRuns } from '../../core/raster/categories.ts';
import {
  BIT_WORDS,
  emptyGrid,
  FINE_SIDE,
  type NumberPlane,
  numberPlane,
  PIXELS,
  releaseGrid,
} from '../../core/raster/grid.ts';
import { kernels, wordsAt } from '../../core/simd/kernels.ts';

/** Points are placed to an eighth of a pixel. At the last zoom an eighth of a pixel is less than an index unit. */
export const MAX_INTEGER_ZOOM = 21;
const BATCH = kernels.MAX_PAGE_POINTS.value;
const batch = wordsAt(kernels.PAGE_POINTS, 2 * BATCH);
/** The pixel of each point of a batch, or -1. */
const pixels = wordsAt(kernels.PAGE_PIXELS, BATCH);
const fine = new Uint32Array(kernels.memory.buffer, kernels.PAGE_FINE.value, FINE_SIDE * FINE_SIDE);
const count = new Uint32Array(kernels.memory.buffer, kernels.PAGE_COUNT.value, PIXELS);
const marks = wordsAt(kernels.PLANE, BIT_WORDS);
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
  private readonly fields: readonly GridField[];
  private readonly numbers: [field: number, values: NumberColumn][] = [];
  private readonly categories: { field: number; ids: Uint16Array; runs: CategoryRuns }[] = [];

  /** The columns are in the order of the points. */
  constructor(xy: Int32Array, columns: readonly Column[], fields: readonly GridField[]) {
    this.xy = xy;
    this.fields = fields;
    for (const field of fieldsWithPlane(fields)) {
      const column = columns[field];
      if (isNumberColumn(column)) {
        this.numbers.push([field, column]);
        continue;
      }
      const idOfCode = Uint16Array.from([null, ...column.dictionary], categoryIds(fields[field]));
      const ids = new Uint16Array(column.codes.length);
      for (let i = 0; i < ids.length; i++) ids[i] = idOfCode[column.codes[i]];
      this.categories.push({ field, ids, runs: new CategoryRuns() });
    }
  }

  /** The sections of a pixel page's planes. */
  draw(tile: Tile, laps: readonly Lap[]): Section[] {
    const { xy } = this;
    const grid = emptyGrid();
    fine.fill(0);
    marks.fill(0);
    const numbers = this.numbers.map(([field]) => numberPlane(grid, field));
    const { categories } = this;
    const top = 8 * (tile.y * TILE_SIZE - HALO);
    for (const { shift, ranges } of laps) {
      // Differences from the corner are small, so they are right even where the corner overflows 32 bits.
      const left = 8 * ((tile.x - shift * 2 ** tile.z) * TILE_SIZE - HALO);
      for (let range = 0; range < ranges.length; range += 2) {
        for (let from = ranges[range]; from < ranges[range + 1]; from += BATCH) {
          const length = Math.min(BATCH, ranges[range + 1] - from);
          if (length > 16) batch.set(xy.subarray(2 * from, 2 * (from + length)));
          else for (let i = 0; i < 2 * length; i++) batch[i] = xy[2 * from + i];
          kernels.addPagePoints(length, left, top, MAX_INTEGER_ZOOM - tile.z);
          for (let i = 0; i < numbers.length; i++) addValues(numbers[i], this.numbers[i][1], from, length);
          for (let i = 0; i < categories.length; i++) addIds(categories[i].runs, categories[i].ids, from, length);
        }
      }
    }
    for (const { field, runs } of categories) grid.categories.set(field, runs.finish());
    kernels.sumHalfPixels();
    const sections = encodeGrid({ ...grid, fine, count, points: marks }, this.fields);
    releaseGrid(grid);
    return sections;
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
