import { type Contents, KIND_MASK, NEW_POLYGON, StripKind, stripOffset } from '../../core/features/contents.ts';
import { paddedBox, TILE_SIZE, type Tile, tileSpan } from '../../core/geo/tile.ts';
import { loneStretch } from '../../core/raster/crossing.ts';
import { SIDE } from '../../core/raster/grid.ts';
import { SHALLOW } from '../../core/raster/trace.ts';

export const DEFAULT_LEAF_SIZE = 20_000;

/** Drawing this many pixels of a line takes about as long as decoding and drawing a vertex. */
const PIXELS_PER_VERTEX = 48;
/** What a polygon that comes in from the left costs, in vertices: to count, and also to fill unless it is under a enclosing. */
const BACKDROP_COST = { covered: 8, open: 28 };
/**
 * What a stretch that passes right through counts for. Splitting only halves those, and doubles what is stored, so a
 * leaf may hold as many as draw in about 10 ms.
 */
const CROSSING_COST = { shallow: 3, steep: 4.5 };

/**
 * Whether a node may be a leaf: it holds at most `leafSize` vertices, and what only passes through is quick to draw.
 * The second bound never falls below that of the default size. Splitting does not part lines that strip together, so a
 * small bound would follow them down to the last zoom.
 */
export function fitsLeaf(contents: Contents, tile: Tile, leafSize: number): boolean {
  const { points, shapes, anchors, enclosing } = contents;
  const mostWork = 1.5 * Math.max(leafSize, DEFAULT_LEAF_SIZE);
  let inside = points.length + anchors.length;
  let work = inside;
  const backdropCost = enclosing ? BACKDROP_COST.covered : BACKDROP_COST.open;

  const { left, top, right, bottom } = paddedBox(tile);
  const pixel = tileSpan(tile.z) / TILE_SIZE;
  const { strips, xy } = shapes;
  const isInside = (i: number): boolean => xy[i] >= left && xy[i] < right && xy[i + 1] >= top && xy[i + 1] < bottom;
  for (let shape = 0, strip = 0; shape < shapes.length && inside <= leafSize && work <= mostWork; shape++) {
    const before = work;
    for (const end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
      const kind = strips[strip] & KIND_MASK;
      work += strips[strip + 2] - strips[strip + 1];
      if (work > mostWork + backdropCost) return false;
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
    const lone = loneStretch(shapes, shape);
    // Under a enclosing nothing needs filling.
    if (lone < 0 || (!enclosing && strips[lone] !== StripKind.LINE)) continue;
    const a = 2 * strips[lone + 1];
    const b = 2 * strips[lone + 2] - 2;
    if (isInside(a) || isInside(b)) continue;
    const isShallow = Math.abs(xy[b + 1] - xy[a + 1]) <= SHALLOW * Math.abs(xy[b] - xy[a]);
    work = before + (b - a - 2) / 2 + (isShallow ? CROSSING_COST.shallow : CROSSING_COST.steep);
  }
  return inside <= leafSize && work <= mostWork;
}
