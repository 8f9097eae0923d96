// The dots of a region. A polygon's dots follow from its whole outline and its value, so they are the same in every
// tile and at every zoom. They are placed once for a region, and kept in the catalogue's cache.
import { featureNumberColumn } from '../../core/fields/columns.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import { type Box, paddedBox, type Tile, tileBox, wrapBox } from '../../core/geo/tile.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import { ParameterError } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { meets } from '../../dataset/read/scan.ts';
import { ancestor } from '../paint/surroundings.ts';
import { isWhole, Polygons, uprightEdges } from './polygons.ts';
import { scatter } from './scatter.ts';

export const MAX_DOTS = 5_000_000;
/** The polygons of one region are held in memory together. */
const MAX_EDGES = 4_000_000;
/** A dataset of up to this many vertices is one region. */
const MAX_SMALL_VERTICES = 500_000;
/** Otherwise a region is a tile of at most this zoom. If some of its polygons extend too far, it grows by two zooms. */
const FIRST_REGION_ZOOM = 12;
/** Leaves within this many pixels of a region are read with it. */
const REGION_MARGIN = 128;

/** The x and y of each dot, sorted by y. */
type Dots = Uint32Array;

/** The dots of a region that holds the tile. */
export async function placeDots(dataset: Dataset, tile: Tile, field: number, per: number): Promise<Dots> {
  const first = dataset.manifest.vertices <= MAX_SMALL_VERTICES ? 0 : Math.min(tile.z, FIRST_REGION_ZOOM);
  for (let z = first; ; z = Math.max(0, (z - 1) & ~1)) {
    const region = ancestor(tile, tile.z - z);
    const { dots } = await dataset.cached(`dots ${field} ${per} ${z}/${region.x}/${region.y}`, async () => {
      const placed = await placeRegion(dataset, region, field, per);
      return { value: { dots: placed }, bytes: placed?.byteLength ?? 0 };
    });
    if (dots) return dots;
  }
}

/** Returns undefined if a polygon of the region extends beyond the leaves around it. */
async function placeRegion(dataset: Dataset, region: Tile, field: number, per: number): Promise<Dots | undefined> {
  const { manifest } = dataset;
  const isWorld = region.z === 0;
  if (isWorld && manifest.vertices > MAX_EDGES && !dataset.predicate) throw tooManyEdges(manifest.name);
  const polygons = new Polygons(manifest, field, per / 2);
  const own = wrapBox(paddedBox(region));
  const parts = { fields: [field, featureNumberColumn(manifest.fields)], anchors: !isWorld };
  for await (const { node, contents } of dataset.scan(wrapBox(tileBox(region, REGION_MARGIN)), parts)) {
    const isWanted = own.some((box) => meets(box, tileBox(node.tile)));
    // Polygons that enclose a leaf may have no piece in it.
    if (isWanted && contents.enclosing && !isWorld) return undefined;
    polygons.add(node.tile, contents, isWanted);
    if (polygons.edgeCount > MAX_EDGES) throw tooManyEdges(manifest.name);
  }
  const wanted = [...polygons.byNumber.values()].filter(({ isWanted }) => isWanted);
  if (!isWorld && !wanted.every(isWhole)) return undefined;

  const out = new Uint32List();
  const copies = new Map<number, number>();
  for (const polygon of wanted) {
    const edges = uprightEdges(polygon);
    // The seed comes from the outline, so that indexing again moves no dot. Equal polygons take seeds in turn.
    const outline = edges.reduce((sum, value, i) => sum + (value % 65521) * (1 + 97 * (i % 4)), polygon.value);
    const copy = copies.get(outline) ?? 0;
    copies.set(outline, copy + 1);
    if (edges.length > 0) scatter(edges, Math.round(polygon.value / per), outline + copy, out);
  }
  const dots = out.view().slice();
  new BigUint64Array(dots.buffer).sort();
  return dots;
}

function tooManyEdges(name: string): ParameterError {
  const problem = `The polygons of ${name} around this tile have more than 4,000,000 edges, too many for mode=dots`;
  return new ParameterError('mode', problem, 'a higher zoom, a filter, or mode=choropleth');
}

/** The x and y of the dots in a box, which may pass the antimeridian. */
export function dotsIn(dots: Dots, { left, top, right, bottom }: Box): Float64Array {
  let low = 0;
  for (let high = dots.length / 2; low < high; ) {
    const middle = (low + high) >> 1;
    if (dots[2 * middle + 1] < top) low = middle + 1;
    else high = middle;
  }
  const found = new Float64List();
  for (let i = 2 * low; i < dots.length && dots[i + 1] < bottom; i += 2) {
    for (let x = dots[i] - WORLD; x < right; x += WORLD) if (x >= left) found.pushPair(x, dots[i + 1]);
  }
  return found.view();
}
