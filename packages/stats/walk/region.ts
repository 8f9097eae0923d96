import type { Contents } from '../../core/features/contents.ts';
import { type Bounds, latToY, MAX_LATITUDE, WORLD, wrapX } from '../../core/geo/mercator.ts';
import { type Box, ROOT, type Tile, tileBox } from '../../core/geo/tile.ts';
import { type Bins, NO_BIN } from '../cells/totals.ts';

/** A box of the globe, as half-open boxes inside the world that do not overlap: two if it crosses the antimeridian. */
export type Region = Box[];

const edgeX = (lon: number): number => Math.floor((lon / 360 + 0.5) * WORLD);
/** The row that holds a parallel belongs to the box north of it. Both poles' features lie on the map's outer rows. */
const edgeY = (lat: number): number => (lat >= MAX_LATITUDE ? 0 : lat <= -MAX_LATITUDE ? WORLD : latToY(lat) + 1);

/** West and south are inside, east and north outside. */
export function regionOf([west, south, east, north]: Bounds): Region {
  const turns = west > east ? Math.ceil((west - east) / 360) : 0;
  const width = edgeX(east) + turns * WORLD - edgeX(west);
  const [top, bottom] = [edgeY(north), edgeY(south)];
  if (top >= bottom) return [];
  if (width >= WORLD) return [{ left: 0, top, right: WORLD, bottom }];
  const left = wrapX(edgeX(west));
  return [
    { left, top, right: Math.min(WORLD, left + width), bottom },
    { left: 0, top, right: left + width - WORLD, bottom },
  ].filter((box) => box.left < box.right);
}

/** How much of a box lies in the region. It is exactly 0 only for none of it, and exactly 1 only for all. */
export function shareIn(region: Region, box: Box): number {
  let share = 0;
  for (const { left, top, right, bottom } of region) {
    const width = Math.min(right, box.right) - Math.max(left, box.left);
    const height = Math.min(bottom, box.bottom) - Math.max(top, box.top);
    if (width > 0 && height > 0) share += (width / (box.right - box.left)) * (height / (box.bottom - box.top));
  }
  return share;
}

export const isWholeWorld = (region: Region): boolean => shareIn(region, tileBox(ROOT)) === 1;

export function contains(region: Region, x: number, y: number): boolean {
  for (const box of region) if (x >= box.left && x < box.right && y >= box.top && y < box.bottom) return true;
  return false;
}

/** The features of a leaf that are anchored both in its own square and in the region. Anchors follow the points. */
export function indexesIn(region: Region, { points, anchors }: Contents, leaf: Tile): number[] {
  const square = tileBox(leaf);
  const indexes: number[] = [];
  for (const box of region) {
    const common = {
      left: Math.max(box.left, square.left),
      top: Math.max(box.top, square.top),
      right: Math.min(box.right, square.right),
      bottom: Math.min(box.bottom, square.bottom),
    };
    collect(points.xy, common, 0, indexes);
    collect(anchors.xy, common, points.length, indexes);
  }
  return indexes;
}

function collect(xy: Float64Array, { left, top, right, bottom }: Box, first: number, indexes: number[]): void {
  for (let i = 0; i < xy.length; i += 2) {
    if (xy[i] >= left && xy[i] < right && xy[i + 1] >= top && xy[i + 1] < bottom) indexes.push(first + (i >> 1));
  }
}

/** Puts those same features into bin 0. */
export function selectIn(region: Region, contents: Contents, leaf: Tile): { bins: Bins; count: number } {
  const bins = new Int16Array(contents.points.length + contents.anchors.length).fill(NO_BIN);
  const indexes = indexesIn(region, contents, leaf);
  for (let i = 0; i < indexes.length; i++) bins[indexes[i]] = 0;
  return { bins, count: indexes.length };
}
