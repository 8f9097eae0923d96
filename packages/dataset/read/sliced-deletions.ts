// Slices are not corrected when points are deleted. A filtered tile takes those points out again as it is drawn.
import type { Contents } from '../../core/features/contents.ts';
import type { NumberColumn } from '../../core/fields/columns.ts';
import { kindOf } from '../../core/fields/field-types.ts';
import { combine, type Predicate } from '../../core/filter/predicate.ts';
import { filterContents } from '../../core/filter/select.ts';
import { WORLD, wrapX } from '../../core/geo/mercator.ts';
import { HALO, MAX_ZOOM, TILE_SIZE, type Tile, tileBox, tileSpan } from '../../core/geo/tile.ts';
import { addGrid } from '../../core/raster/add-grid.ts';
import { cellAt, frameOf } from '../../core/raster/frame.ts';
import {
  emptyGrid,
  FINE_SIDE,
  type Grid,
  type NumberPlane,
  releaseGrid,
  SAMPLE_SIDE,
  SIDE,
  type Wanted,
} from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import { inParallel } from '../../store/parallel.ts';
import { readSlices, type SliceRequest, subtractCounts } from '../slices/draw.ts';
import type { SliceSource } from '../slices/read.ts';
import { deletedPoints, survivingPeriods } from './deleted-points.ts';

/** Draws the matching survivors of the same segment on another tile. */
export type DrawTile = (tile: Tile, wanted: Wanted) => Promise<Grid>;

/** A half pixel this many zooms down is a quarter of a sample. */
const SAMPLE_DEPTH = 2;
const PIXEL_DEPTH = 8;
/** A sum is added up again if what is taken from it is this many times what is left, since it keeps the rounding error. */
const MAX_CANCELLATION = 2 ** 10;
const TILES_AT_ONCE = 4;

/** Like `readSlices`, for a segment that has an overlay of deletions. */
export async function readSlicesWithDeletions(
  source: SliceSource,
  request: SliceRequest,
  drawTile: DrawTile,
): Promise<((grid: Grid) => Promise<void> | void) | undefined> {
  const { segment, tile, wanted } = request;
  const { fields } = source.manifest;
  const predicate: Predicate = combine('and', [
    request.predicate,
    survivingPeriods(source.manifest, segment.deletions?.periods),
  ]);
  const [draw, listed] = await Promise.all([
    readSlices(source, { ...request, predicate }),
    deletedPoints(source, segment, tile),
  ]);
  const deleted = draw && filterContents(listed, predicate);
  if (!draw || !deleted?.points.length) return draw;
  if (tile.z + SAMPLE_DEPTH > MAX_ZOOM) return undefined;

  return async (grid) => {
    const own = emptyGrid();
    draw(own);
    const removed = rasterize(
      deleted,
      tile,
      { ...wanted, planes: wanted.planes.filter((plane) => plane === 'count' || plane === 'fine') },
      fields,
    );
    subtractCounts(own, removed);
    if (own.points) await clearEmptySamples(own.points, deleted, tile, drawTile);
    for (const field of wanted.fields ?? []) {
      const [plane, taken] = [own.numbers.get(field), removed.numbers.get(field)];
      if (kindOf(fields[field]).plane !== 'numbers' || !plane || !taken) continue;
      const doubtful = subtractNumbers(plane, taken, { deleted, field, tile });
      await inParallel(doubtful, (pixel) => recountPixel(plane, pixel, { field, tile }, drawTile), TILES_AT_ONCE);
    }
    addGrid(grid, own);
    for (const each of [own, removed]) releaseGrid(each);
  };
}

/** The tile of zoom `z` that holds a place, and the place within the world. */
function locate(x: number, y: number, z: number): { tile: Tile; x: number; y: number } {
  const span = tileSpan(z);
  return { tile: { z, x: Math.floor(wrapX(x) / span), y: Math.floor(Math.min(y, WORLD - 1) / span) }, x: wrapX(x), y };
}

/** A bit cannot be subtracted, but counts can. So the bit of each deleted point is settled by the counts further down. */
async function clearEmptySamples(
  bits: Int32Array,
  { points }: Contents,
  tile: Tile,
  drawTile: DrawTile,
): Promise<void> {
  const frame = frameOf(tile, SAMPLE_SIDE);
  const half = 0.5 / frame.cellsPerUnit;
  const groups = new Map<string, { tile: Tile; samples: { bit: number; cell: number }[] }>();
  for (let i = 0; i < points.length; i++) {
    const bit = cellAt(frame, points.xy[2 * i] + half, points.xy[2 * i + 1] + half);
    if (bit < 0) continue;
    const corner = [frame.left + 2 * half * (bit % SAMPLE_SIDE), frame.top + 2 * half * Math.floor(bit / SAMPLE_SIDE)];
    const { tile: below, x, y } = locate(corner[0], corner[1], tile.z + SAMPLE_DEPTH);
    const group = groups.get(`${below.x} ${below.y}`) ?? { tile: below, samples: [] };
    groups.set(`${below.x} ${below.y}`, group);
    group.samples.push({ bit, cell: cellAt(frameOf(below, FINE_SIDE), x, y) });
  }
  const settle = async ({
    tile: below,
    samples,
  }: {
    tile: Tile;
    samples: { bit: number; cell: number }[];
  }): Promise<void> => {
    const grid = await drawTile(below, { planes: ['fine'] });
    for (const { bit, cell } of samples) {
      const isSet = [0, 1, FINE_SIDE, FINE_SIDE + 1].some((back) => grid.fine?.[cell - back]);
      if (!isSet) bits[bit >> 5] &= ~(1 << (bit & 31));
    }
    releaseGrid(grid);
  };
  await inParallel([...groups.values()], settle, TILES_AT_ONCE);
}

/** Returns the pixels that subtraction cannot settle. */
function subtractNumbers(
  { n, sum, max }: NumberPlane,
  taken: NumberPlane,
  { deleted: { points, table }, field, tile }: { deleted: Contents; field: number; tile: Tile },
): number[] {
  const frame = frameOf(tile, SIDE);
  const magnitudes = new Map<number, number>();
  for (let i = 0; points.rows && i < points.length; i++) {
    const pixel = cellAt(frame, points.xy[2 * i], points.xy[2 * i + 1]);
    const value = Math.abs((table[field] as NumberColumn)[points.rows[i]]);
    if (pixel >= 0 && !Number.isNaN(value)) magnitudes.set(pixel, (magnitudes.get(pixel) ?? 0) + value);
  }
  const doubtful: number[] = [];
  for (const [pixel, magnitude] of magnitudes) {
    n[pixel] -= taken.n[pixel];
    sum[pixel] -= taken.sum[pixel];
    if (n[pixel] === 0) sum[pixel] = max[pixel] = 0;
    else if (taken.max[pixel] >= max[pixel] || !(magnitude <= MAX_CANCELLATION * Math.abs(sum[pixel])))
      doubtful.push(pixel);
  }
  return doubtful;
}

/** Takes the sum and the maximum of a pixel from the tile that shows it largest. */
async function recountPixel(
  plane: NumberPlane,
  pixel: number,
  { field, tile }: { field: number; tile: Tile },
  drawTile: DrawTile,
): Promise<void> {
  const { left, top } = tileBox(tile, HALO);
  const span = tileSpan(tile.z) / TILE_SIZE;
  const depth = Math.min(PIXEL_DEPTH, MAX_ZOOM - tile.z);
  const {
    tile: below,
    x,
    y,
  } = locate(left + span * (pixel % SIDE), top + span * Math.floor(pixel / SIDE), tile.z + depth);
  const grid = await drawTile(below, { planes: [], fields: [field] });
  const finer = grid.numbers.get(field);
  const first = cellAt(frameOf(below, SIDE), x, y);
  let [sum, max] = [0, -Infinity];
  for (let row = first; finer && row < first + 2 ** depth * SIDE; row += SIDE) {
    for (let cell = row; cell < row + 2 ** depth; cell++) {
      if (finer.n[cell] === 0) continue;
      sum += finer.sum[cell];
      max = Math.max(max, finer.max[cell]);
    }
  }
  plane.sum[pixel] = sum;
  plane.max[pixel] = max;
  releaseGrid(grid);
}
