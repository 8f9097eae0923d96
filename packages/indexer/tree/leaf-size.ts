import {
  type Contents,
  KIND_MASK,
  NEW_POLYGON,
  type Shapes,
  StripKind,
  stripOffset,
} from '../../core/features/contents.ts';
import { paddedBox, TILE_SIZE, type Tile, tileSpan } from '../../core/geo/tile.ts';
import { monotoneChain } from '../../core/raster/crossing.ts';
import { SIDE } from '../../core/raster/grid.ts';
import { SHALLOW } from '../../core/raster/trace.ts';

export const DEFAULT_LEAF_SIZE = 20_000;

/**
 * Splitting hardly separates the links of a bundle, so with a fixed leaf size the index would grow with the square of
 * their number. A leaf size in proportion to it keeps the depth of the tree constant.
 */
export const leafSizeForBundles = (distinctLinks: number): number =>
  Math.max(DEFAULT_LEAF_SIZE, Math.min(2 ** 20, Math.round(distinctLinks * 0.8)));

/** Each of several builds has a share of every bundle, so its leaves get a like share of the size, and half as much again. */
export const leafSizeForBundleBuilds = (leafSize: number, builds: number): number =>
  Math.min(leafSize, Math.max(DEFAULT_LEAF_SIZE, Math.round((1.5 * leafSize) / builds)));

/** Drawing this many pixels of a line takes about as long as decoding and drawing a vertex. */
const PIXELS_PER_VERTEX = 48;
/** The cost of a backdrop, in vertices. It is lower under enclosing polygons, where it is counted but not filled. */
const BACKDROP_COST = { enclosed: 8, open: 28 };
/**
 * The cost, in vertices, of a strip that crosses the whole node. A split only halves the number of such strips per
 * node while it doubles the bytes stored, so a leaf may hold as many as can be drawn in about 10 ms.
 */
const CROSSING_COST = { shallow: 1.5, steep: 2.25 };
/** A shape of at most this many vertices and no fill, however long, costs at most so much more than half of them. */
const OUTLINE = { vertices: 6, cost: 2 };

/**
 * Whether a node may be a leaf: it holds at most `leafSize` vertices, and what only passes through is quick to draw.
 * The second bound never falls below that of the default size. Splitting does not separate lines that run side by side, so a
 * small bound would follow them down to the last zoom.
 */
export function fitsLeaf(contents: Contents, tile: Tile, leafSize: number): boolean {
  const { points, shapes, anchors, enclosing } = contents;
  const maxWork = 1.5 * Math.max(leafSize, DEFAULT_LEAF_SIZE);
  let inside = points.length + anchors.length;
  let work = inside;
  const backdropCost = enclosing ? BACKDROP_COST.enclosed : BACKDROP_COST.open;

  const { left, top, right, bottom } = paddedBox(tile);
  const pixel = tileSpan(tile.z) / TILE_SIZE;
  const { strips, xy } = shapes;
  const isInside = (i: number): boolean => xy[i] >= left && xy[i] < right && xy[i + 1] >= top && xy[i + 1] < bottom;
  for (let shape = 0, strip = 0; shape < shapes.length && inside <= leafSize && work <= maxWork; shape++) {
    const before = work;
    const first = strip;
    let vertices = 0;
    for (const end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
      const kind = strips[strip] & KIND_MASK;
      vertices += strips[strip + 2] - strips[strip + 1];
      work += strips[strip + 2] - strips[strip + 1];
      if (work > maxWork + backdropCost) return false;
      if (kind === StripKind.BACKDROP) {
        work += strips[strip] & NEW_POLYGON ? 0 : backdropCost;
        continue;
      }
      for (let i = 2 * strips[strip + 1]; i < 2 * strips[strip + 2]; i += 2) {
        if (isInside(i)) inside++;
        if (kind === StripKind.POINTS || i === 2 * strips[strip + 1]) continue;
        const length = Math.max(Math.abs(xy[i] - xy[i - 2]), Math.abs(xy[i + 1] - xy[i - 1])) / pixel;
        work += Math.min(length, SIDE) / PIXELS_PER_VERTEX;
      }
    }
    // Under enclosing polygons nothing needs filling.
    if (!enclosing && strips[first] !== StripKind.LINE) continue;
    if (vertices <= OUTLINE.vertices) work = Math.min(work, before + vertices / 2 + OUTLINE.cost);
    const lone = monotoneChain(shapes, shape);
    if (lone < 0) continue;
    const a = 2 * strips[lone + 1];
    const b = 2 * strips[lone + 2] - 2;
    if (isInside(a) || isInside(b)) continue;
    const isShallow = Math.abs(xy[b + 1] - xy[a + 1]) <= SHALLOW * Math.abs(xy[b] - xy[a]);
    work = before + (b - a - 2) / 2 + (isShallow ? CROSSING_COST.shallow : CROSSING_COST.steep);
  }
  return inside <= leafSize && work <= maxWork;
}

/** The number of lines and parts of rings that begin and end outside a tile's padded box. */
export function passingStrips({ strips, xy }: Shapes, tile: Tile): number {
  const { left, top, right, bottom } = paddedBox(tile);
  const isOutside = (i: number): boolean => xy[i] < left || xy[i] >= right || xy[i + 1] < top || xy[i + 1] >= bottom;
  let count = 0;
  for (let strip = 0; strip < strips.length; strip += 3) {
    if ((strips[strip] & KIND_MASK) === StripKind.BACKDROP) continue;
    if (isOutside(2 * strips[strip + 1]) && isOutside(2 * strips[strip + 2] - 2)) count++;
  }
  return count;
}
