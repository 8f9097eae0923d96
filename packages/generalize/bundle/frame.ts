import { latToY, WORLD } from '../../core/geo/mercator.ts';

/** The side of a frame, in cells. It is a power of two. */
export const CELLS = 512;

/** The square of the map in which links bundle, in shares of the map's width. It may cross the antimeridian. */
export interface Frame {
  left: number;
  top: number;
  side: number;
}

export const WHOLE_MAP: Frame = { left: 0, top: 0, side: 1 };
/** This share of the links may lie beyond each side, so that a stray row cannot make the cells too coarse. */
const OUTLIERS = 0.005;
const MARGIN = 1.25;
const MIN_SIDE = 2 ** -20;

/** Turns longitudes and latitudes into cells, in place. */
export function toCells(path: Float64Array, { left, top, side }: Frame): Float64Array {
  for (let at = 0; at < path.length; at += 2) {
    path[at] = ((path[at] / 360 + 0.5 - left) / side) * CELLS;
    path[at + 1] = ((latToY(path[at + 1]) / WORLD - top) / side) * CELLS;
  }
  return path;
}

/** The frame around paths that are in the cells of the whole map. */
export function frameAround(paths: readonly Float64Array[]): Frame {
  const boxes = paths.map((path) => {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let at = 0; at < path.length; at++) {
      box[at & 1] = Math.min(box[at & 1], path[at] / CELLS);
      box[2 + (at & 1)] = Math.max(box[2 + (at & 1)], path[at] / CELLS);
    }
    return box;
  });
  // Each link is taken in the copy of the world that is nearest to the circular mean of them all.
  const mean = (wave: (angle: number) => number): number =>
    boxes.reduce((sum, box) => sum + wave(Math.PI * (box[0] + box[2])), 0);
  const centre = Math.atan2(mean(Math.sin), mean(Math.cos)) / (2 * Math.PI);
  const skipped = Math.floor(OUTLIERS * boxes.length);
  const [left, top, right, bottom] = [0, 1, 2, 3].map((i) => {
    const sides = Float64Array.from(boxes, (box) => box[i] - (i & 1 ? 0 : Math.round((box[0] + box[2]) / 2 - centre)));
    return sides.sort()[i < 2 ? skipped : sides.length - 1 - skipped];
  });
  const side = Math.max(MIN_SIDE, MARGIN * Math.max(right - left, bottom - top));
  return side < 1 ? { left: (left + right - side) / 2, top: (top + bottom - side) / 2, side } : WHOLE_MAP;
}

export function lengthOf(path: Float64Array): number {
  let length = 0;
  for (let at = 2; at < path.length; at += 2) length += edgeLength(path, at);
  return length;
}

/** The length of the edge that ends at the vertex whose x is `path[at]`. */
export function edgeLength(path: Float64Array, at: number): number {
  const dx = path[at] - path[at - 2];
  const dy = path[at + 1] - path[at - 1];
  return Math.sqrt(dx * dx + dy * dy);
}
