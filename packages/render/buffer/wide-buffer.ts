// A buffer that is wider than the halo. The search starts from coarse Grids around the tile, and then reads finer nodes
// only under the marks that can still decide a sample. It ends at leaves, or at marks that are fine enough.
import { WORLD, wrapX } from '../../core/geo/mercator.ts';
import { type Box, HALO, TILE_SIZE, type Tile, tileBox, tileSpan } from '../../core/geo/tile.ts';
import { releaseGrid } from '../../core/raster/grid.ts';
import { ParameterError } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { PixelRatio } from '../paint/image.ts';
import { DistanceTest } from './distance-test.ts';
import { grownBox, parallelRadius, UNIT } from './ellipsoid.ts';
import { addGeometry, Marks, Site, Sites } from './sites.ts';

/** One buffer of one tile reads at most this many nodes of each segment. */
export const MAX_NODES = 256;
const MAX_FIRST_NODES = 4;
/** What a mark stands for lies within 3/8 px of it. Five zooms down that is 12 px, still inside one tile's halo. */
const MAX_ZOOM_STEP = 5;
/** In pixels, how far the buffer of points along an edge may fall short of the buffer of the edge. */
const SCALLOP = 0.05;

/** The tiles of the highest zoom up to `maxZoom` at which a few tiles and their halos cover the box. x is not wrapped. */
function coveringTiles({ left, top, right, bottom }: Box, maxZoom: number): Tile[] {
  for (let z = maxZoom; ; z--) {
    const span = tileSpan(z);
    const halo = ((HALO - 1) * span) / TILE_SIZE;
    const range = (from: number, to: number): number[] => {
      const first = Math.floor((from + halo) / span);
      return [first, Math.max(first, Math.ceil((to - halo) / span) - 1)];
    };
    const [west, east] = range(left, right);
    const [north, south] = range(top, bottom).map((y) => Math.min(y, 2 ** z - 1));
    const across = east - west + 1;
    const length = across * (south - north + 1);
    if (length > MAX_FIRST_NODES && z > 0) continue;
    return Array.from({ length }, (_, i) => ({ z, x: west + (i % across), y: north + Math.floor(i / across) }));
  }
}

/** The tiles under the flagged sites, as many zooms below `z` as can be without needing many more of them. */
function finerTiles({ values }: Sites, flagged: Uint8Array, z: number, maxZoom: number): Tile[] {
  const distinct = (tiles: Tile[]) => [...new Map(tiles.map((tile) => [`${tile.x}/${tile.y}`, tile])).values()];
  const finest = Math.min(maxZoom, z + MAX_ZOOM_STEP);
  const found: Tile[] = [];
  for (let site = 0, at = 0; site < flagged.length; site++, at += Site.LENGTH) {
    if (!flagged[site]) continue;
    const x = Math.floor(values[at + Site.MAP_X] / tileSpan(finest));
    const y = Math.floor(Math.min(values[at + Site.MAP_Y], WORLD - 1) / tileSpan(finest));
    if (found.at(-1)?.x !== x || found.at(-1)?.y !== y) found.push({ z: finest, x, y });
  }
  const levels = [distinct(found)];
  while (levels.length < finest - z) {
    levels.push(distinct(levels[levels.length - 1].map((tile) => ({ z: tile.z - 1, x: tile.x >> 1, y: tile.y >> 1 }))));
  }
  const most = Math.max(MAX_FIRST_NODES, 1.5 * levels[levels.length - 1].length);
  return levels.find(({ length }) => length <= most) ?? [];
}

/** Sets in `plane` the samples of the tile that lie within `metres` of a point, a line or the edge of a polygon. */
export async function addWideBuffer(
  plane: Int32Array,
  dataset: Dataset,
  { tile, pixelRatio, metres }: { tile: Tile; pixelRatio: PixelRatio; metres: number },
): Promise<void> {
  const own = tileBox(tile);
  const box = grownBox(own, metres);
  // A mark is within 0.18 px of its geometry, so those of this zoom are within 0.36 px of the image.
  const finestZoom = Math.max(0, tile.z + pixelRatio - 2);
  const pixel = tileSpan(tile.z) / TILE_SIZE;
  const spacing = Math.sqrt((8 * SCALLOP * pixel * metres) / (parallelRadius((own.top + own.bottom) / 2) * UNIT));
  const test = new DistanceTest(tile, metres, plane);
  const exact = new Sites();

  /** Adds a leaf's geometry to `exact`, or else gives the node's Grid. The first nodes are too large to be worth it. */
  async function read({ z, x, y }: Tile, isFirst: boolean) {
    const node = { z, x: x & (2 ** z - 1), y };
    const shift = wrapX(x * tileSpan(z)) - x * tileSpan(z);
    const near = { ...box, left: box.left + shift, right: box.right + shift };
    const parts = isFirst || z === finestZoom ? undefined : await dataset.contents(node, []);
    if (parts?.every((part) => part !== 'dense')) {
      for (const part of parts) addGeometry(exact, part, node, near, spacing);
      return [];
    }
    const grid = await dataset.grid(node, { planes: ['points', 'lines'] });
    return [{ grid, marks: new Marks(grid, { z, x, y }) }];
  }

  for (let tiles = coveringTiles(box, finestZoom), nodes = 0; tiles.length > 0; ) {
    const isFirst = nodes === 0;
    nodes += tiles.length;
    if (nodes > MAX_NODES) throw tooManyNodes(dataset.manifest.name);
    const grids = (await Promise.all(tiles.map((node) => read(node, isFirst)))).flat();
    const blocks = new Sites();
    for (const { marks } of grids) marks.addBlocks(blocks, box);
    const undecided = test.narrow(blocks);
    const { z } = tiles[0];
    const sites = z === finestZoom ? exact : new Sites();
    for (const { grid, marks } of grids) {
      marks.addMarks(sites, undecided);
      releaseGrid(grid);
    }
    tiles = z === finestZoom ? [] : finerTiles(sites, test.narrow(sites), z, finestZoom);
  }
  test.finish(exact);
}

function tooManyNodes(name: string): ParameterError {
  const problem = `Dense features of ${name} surround this tile at almost exactly the buffer's distance, in more than ${MAX_NODES} nodes`;
  return new ParameterError('distance', problem, 'another distance, or a lower zoom');
}
