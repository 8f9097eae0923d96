// The samples of a tile that lie within a ground distance of a dataset's features.
import { HALO, TILE_SIZE, type Tile, tileBox, tileSpan } from '../../core/geo/tile.ts';
import { addToBitPlane, bitPlane, emptyGrid, type Grid, releaseGrid } from '../../core/raster/grid.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { type Band, dilate, discOf, END_ROW, FIRST_ROW, stroke } from '../paint/dilate.ts';
import type { PixelRatio } from '../paint/image.ts';
import { mapCircle } from './ellipsoid.ts';
import { addWideBuffer } from './wide-buffer.ts';

/** Rows share one disc while its radius changes by less than this many pixels. */
const RADIUS_STEP = 0.1;

/**
 * A buffer that fits the halo is a dilation. The scale of the map changes from row to row, so each band of rows has its
 * own disc. Returns undefined for a wider buffer.
 */
function bandsOf(tile: Tile, metres: number): Band[] | undefined {
  const pixel = tileSpan(tile.z) / TILE_SIZE;
  const circleAt = (row: number) => {
    const y = tileBox(tile, HALO).top + (row * pixel) / 4;
    const { centreY, radius } = mapCircle(metres, y);
    return { radius: radius / pixel, shift: Math.round((4 * (centreY - y)) / pixel) };
  };
  const split = (first: number, end: number): Band[] => {
    const middle = (first + end) / 2;
    const [top, { radius, shift }, bottom] = [first, middle, end].map(circleAt);
    const change = Math.max(Math.abs(top.radius - radius), Math.abs(bottom.radius - radius));
    if (change > RADIUS_STEP && end - first > 4) return [...split(first, middle), ...split(middle, end)];
    return [{ first, end, shift, disc: discOf(radius) }];
  };
  const fits = [FIRST_ROW, END_ROW]
    .map(circleAt)
    .every(({ radius, shift }) => radius + Math.abs(shift) / 4 < HALO - 0.25);
  return fits ? split(FIRST_ROW, END_ROW) : undefined;
}

/** Gives a Grid whose `fill` is the buffer, within the tile. A buffer of 0 metres is the inside of the polygons. */
export async function bufferGrid(dataset: Dataset, tile: Tile, pixelRatio: PixelRatio, metres: number): Promise<Grid> {
  const bands = metres > 0 ? bandsOf(tile, metres) : undefined;
  if (bands) {
    const grid = await dataset.grid(tile, { planes: ['fill', 'lines', 'points'] });
    stroke.fill(0);
    const drawn = [grid.points, grid.lines].map((marks) => marks && dilate(marks, bands));
    if (drawn.includes(true)) addToBitPlane(grid, 'fill', stroke);
    return grid;
  }
  const grid = dataset.manifest.kinds.polygons > 0 ? await dataset.grid(tile, { planes: ['fill'] }) : emptyGrid();
  if (metres > 0 && !grid.fill?.every((word) => word === -1)) {
    await addWideBuffer(bitPlane(grid, 'fill'), dataset, { tile, pixelRatio, metres });
  }
  return grid;
}

/** Narrows the `fill` of a Grid to the samples that are in the other's, or with `subtract` to those that are not. */
export function overlay(grid: Grid, other: Grid, subtract: boolean): void {
  const [fill, mask] = [bitPlane(grid, 'fill'), bitPlane(other, 'fill')];
  const flip = subtract ? -1 : 0;
  for (let word = 0; word < fill.length; word++) fill[word] &= mask[word] ^ flip;
  releaseGrid(other);
}
