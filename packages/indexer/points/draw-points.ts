// Draws a pixel page from ranges of sorted points, in integers. It gives the planes that `rasterize` gives for them.

import { categoryIds } from '../../core/fields/category.ts';
import { type Column, isNumberColumn, type NumberColumn, type StringColumn } from '../../core/fields/columns.ts';
import { fieldsWithPlane, type GridField } from '../../core/fields/field-types.ts';
import { encodeGrid } from '../../core/format/pixel-page.ts';
import { encodeCategories, encodeNumbers } from '../../core/format/planes.ts';
import { type Section, SectionKind } from '../../core/format/section.ts';
import { HALO, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { CategoryRuns } from '../../core/raster/categories.ts';
import { BIT_WORDS, emptyGrid, FINE_SIDE, PIXELS } from '../../core/raster/grid.ts';
import { doublesAt, kernels, wordsAt } from '../../core/simd/kernels.ts';

/** Points are placed to an eighth of a pixel. At the last zoom an eighth of a pixel is less than an index unit. */
export const MAX_INTEGER_ZOOM = 21;
const BATCH = kernels.MAX_PAGE_POINTS.value;
const batch = wordsAt(kernels.PAGE_POINTS, 2 * BATCH);
const batchPixels = wordsAt(kernels.PAGE_PIXELS, BATCH);
const batchValues = doublesAt(kernels.PAGE_VALUES, BATCH);
/** Making a view costs more than a loop over this many points. */
const MAX_COPIED_BY_LOOP = 16;
const fine = new Uint32Array(kernels.memory.buffer, kernels.PAGE_FINE.value, FINE_SIDE * FINE_SIDE);
const count = new Uint32Array(kernels.memory.buffer, kernels.PAGE_COUNT.value, PIXELS);
const marks = wordsAt(kernels.PLANE, BIT_WORDS);
const numbers = {
  n: new Uint32Array(kernels.memory.buffer, kernels.PAGE_N.value, PIXELS),
  sum: doublesAt(kernels.PAGE_SUM, PIXELS),
  max: doublesAt(kernels.PAGE_MAX, PIXELS),
};

/** The commonest categories are counted in a whole plane each, which is faster than gathering runs. */
const DENSE_CATEGORIES = 16;
/** It is all zeros between uses. */
const denseCounts = new Uint32Array(DENSE_CATEGORIES * PIXELS);

/** The points that lie near a tile on one lap of the world. */
export interface Lap {
  /** -1, 0 or 1: the worlds to add to each x. */
  shift: number;
  /** The first and the end position of each range. */
  ranges: Uint32Array;
}

/** A lap with the corner of the tile's halo, in pixels of 2^bits units. */
interface PlacedLap extends Lap {
  left: number;
  top: number;
  bits: number;
}

export class PointDrawer {
  private readonly xy: Int32Array;
  private readonly fields: readonly GridField[];
  /** For each field that has a plane: its numbers, or the ids of its categories. */
  private readonly values = new Map<number, NumberColumn | Uint16Array>();
  private readonly rareRuns = new CategoryRuns();

  /** The columns are in the order of the points. */
  constructor(xy: Int32Array, columns: readonly Column[], fields: readonly GridField[]) {
    this.xy = xy;
    this.fields = fields;
    for (const field of fieldsWithPlane(fields)) {
      const column = columns[field];
      this.values.set(field, isNumberColumn(column) ? column : idsOf(column, fields[field]));
    }
  }

  /** The sections of a pixel page's planes. */
  draw(tile: Tile, laps: readonly Lap[]): Section[] {
    const placed = laps.map((lap) => ({
      ...lap,
      // Differences from the corner are small, so they are right even where the corner overflows 32 bits.
      left: ((tile.x - lap.shift * 2 ** tile.z) * TILE_SIZE - HALO) | 0,
      top: tile.y * TILE_SIZE - HALO,
      bits: MAX_INTEGER_ZOOM + 3 - tile.z,
    }));
    const sections = this.drawCounts(placed);
    for (const [field, values] of this.values) {
      sections.push(
        values instanceof Uint16Array
          ? { kind: SectionKind.categories, field, bytes: this.drawCategories(placed, values, this.fields[field]) }
          : { kind: SectionKind.numbers, field, bytes: this.drawNumbers(placed, values) },
      );
    }
    return sections;
  }

  /** Copies the points to the kernels' buffer, a batch at a time. */
  private forEachBatch(laps: readonly PlacedLap[], use: (lap: PlacedLap, from: number, length: number) => void): void {
    for (const lap of laps) {
      const { ranges } = lap;
      for (let range = 0; range < ranges.length; range += 2) {
        for (let from = ranges[range]; from < ranges[range + 1]; from += BATCH) {
          const length = Math.min(BATCH, ranges[range + 1] - from);
          if (length > MAX_COPIED_BY_LOOP) batch.set(this.xy.subarray(2 * from, 2 * (from + length)));
          else for (let i = 0; i < 2 * length; i++) batch[i] = this.xy[2 * from + i];
          use(lap, from, length);
        }
      }
    }
  }

  private drawCounts(laps: readonly PlacedLap[]): Section[] {
    fine.fill(0);
    marks.fill(0);
    this.forEachBatch(laps, ({ left, top, bits }, _, length) =>
      kernels.addPagePoints(length, 8 * left, 8 * top, bits - 3),
    );
    kernels.sumHalfPixels();
    return encodeGrid({ ...emptyGrid(), fine, count, points: marks }, []);
  }

  private drawNumbers(laps: readonly PlacedLap[], values: NumberColumn): Uint8Array {
    numbers.n.fill(0);
    numbers.sum.fill(0);
    numbers.max.fill(-Infinity);
    this.forEachBatch(laps, ({ left, top, bits }, from, length) => {
      kernels.findPagePixels(length, left, top, bits);
      if (length > MAX_COPIED_BY_LOOP) batchValues.set(values.subarray(from, from + length));
      else for (let i = 0; i < length; i++) batchValues[i] = values[from + i];
      kernels.addPageValues(length);
    });
    return encodeNumbers(numbers);
  }

  private drawCategories(laps: readonly PlacedLap[], ids: Uint16Array, field: GridField): Uint8Array {
    let present = 0;
    this.forEachBatch(laps, ({ left, top, bits }, from, length) => {
      kernels.findPagePixels(length, left, top, bits);
      present |= countIds(ids, from, length, this.rareRuns);
    });
    const planes = Array.from({ length: DENSE_CATEGORIES }, (_, id) =>
      present & (1 << id) ? denseCounts.subarray(id * PIXELS, (id + 1) * PIXELS) : undefined,
    );
    const bytes = encodeCategories(this.rareRuns.finish(), field, planes);
    for (const plane of planes) plane?.fill(0);
    return bytes;
  }
}

/** Counts the categories of a batch at its pixels. Returns a bit for each plane of `denseCounts` that it added to. */
function countIds(ids: Uint16Array, from: number, length: number, rareRuns: CategoryRuns): number {
  // Locals are faster in a loop than the variables of a bundled module.
  const counts = denseCounts;
  const pixels = batchPixels;
  const outside = PIXELS | 0;
  let present = 0;
  for (let i = 0; i < length; i++) {
    const pixel = pixels[i];
    const id = ids[from + i];
    if (pixel === outside) continue;
    if (id < DENSE_CATEGORIES) {
      counts[id * outside + pixel]++;
      present |= 1 << id;
    } else rareRuns.add(id, pixel, pixel + 1, 1);
  }
  return present;
}

function idsOf({ codes, dictionary }: StringColumn, field: GridField): Uint16Array {
  const idOfCode = Uint16Array.from([null, ...dictionary], categoryIds(field));
  const ids = new Uint16Array(codes.length);
  for (let i = 0; i < ids.length; i++) ids[i] = idOfCode[codes[i]];
  return ids;
}
