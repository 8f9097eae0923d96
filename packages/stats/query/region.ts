import type { Contents } from '../../core/features/contents.ts';
import { type Bounds, latToY, MAX_LATITUDE, WORLD, wrapX } from '../../core/geo/mercator.ts';
import { type Box, type Tile, tileBox } from '../../core/geo/tile.ts';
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

export function contains(region: Region, x: number, y: number): boolean {
  for (const box of region) if (x >= box.left && x < box.right && y >= box.top && y < box.bottom) return true;
  return false;
}

/** Puts into bin 0 the features of a leaf that are anchored both in its own square and in the region. */
export function selectIn(region: Region, { points, anchors }: Contents, leaf: Tile): { bins: Bins; count: number } {
  const square = tileBox(leaf);
  const bins = new Int16Array(points.length + anchors.length).fill(NO_BIN);
  let count = 0;
  for (const box of region) {
    const common = {
      left: Math.max(box.left, square.left),
      top: Math.max(box.top, square.top),
      right: Math.min(box.right, square.right),
      bottom: Math.min(box.bottom, square.bottom),
    };
    count += mark(points.xy, common, bins) + mark(anchors.xy, common, bins.subarray(points.length));
  }
  return { bins, count };
}

function mark(xy: Float64Array, { left, top, right, bottom }: Box, bins: Bins): number {
  let count = 0;
  for (let i = 0; i < xy.length; i += 2) {
    if (xy[i] < left || xy[i] >= right || xy[i + 1] < top || xy[i + 1] >= bottom) continue;
    bins[i >> 1] = 0;
    count++;
  }
  return count;
}
