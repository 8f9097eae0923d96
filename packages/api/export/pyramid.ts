// Walks the tile pyramid zoom by zoom, in the order of PMTiles' tile ids, and leaves out the branches that are empty.
import { hash } from 'node:crypto';
import { FILTER_PARAMETERS } from '../../core/filter/bind.ts';
import { childTile, ROOT, type Tile, tileBox } from '../../core/geo/tile.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import { releaseGrid } from '../../core/raster/grid.ts';
import { Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { Layer } from '../../render/layer/layer.ts';
import type { Image, PixelRatio } from '../../render/paint/image.ts';
import { encodePng } from '../../render/png/encode.ts';
import { type Region, shareIn } from '../../stats/walk/region.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import { type DrawingJob, MAX_TILES_IN_FLIGHT, openLayer } from '../output/drawing-job.ts';
import { inOrder } from '../output/in-order.ts';
import type { ExportEstimate } from './options.ts';
import { tileId } from './pmtiles.ts';

const BATCH_TILES = 64;
/** An estimate draws the children of at most this many tiles of each zoom. */
const ESTIMATE_PARENTS = 64;

export interface PyramidJob extends DrawingJob {
  zooms: [number, number];
  region: Region;
  pixelRatio: PixelRatio;
}

export interface DrawnTile {
  tile: Tile;
  /** Absent for a blank tile, and for one above the first zoom. */
  image?: { png: Uint8Array; digest: string };
  /** False if every tile below it is blank. */
  hasChildren: boolean;
}

export type DrawTiles = (tiles: Tile[]) => Promise<DrawnTile[]>;

export async function tileDrawer(store: Store, job: PyramidJob): Promise<DrawTiles> {
  const { zooms, pixelRatio } = job;
  const filtered = await openLayer(store, job);
  // Tiles above the first zoom only guide the walk. With the filter they might pass the scan limit.
  const guide = await openLayer(store, { ...job, style: `${new Query(job.style).without(...FILTER_PARAMETERS)}` });
  const draw = async (layer: Layer, tile: Tile): Promise<DrawnTile> => {
    const png = await layer.paint(tile, pixelRatio, (image) =>
      image && !isBlank(image) ? new Uint8Array(encodePng(image)) : undefined,
    );
    return {
      tile,
      image: png && tile.z >= zooms[0] ? { png, digest: hash('sha256', png, 'base64') } : undefined,
      hasChildren: tile.z < zooms[1] && (Boolean(png) || (await hasFeatures(layer.dataset, layer.sourceTile(tile)))),
    };
  };
  return (tiles) => inParallel(tiles, (tile) => draw(tile.z < zooms[0] ? guide : filtered, tile), MAX_TILES_IN_FLIGHT);
}

function isBlank(image: Image): boolean {
  const length = image.side ** 2;
  if ('palette' in image) {
    for (let i = 0; i < length; i++) if (image.palette[image.indices[i]] >>> 24) return false;
  } else for (let i = 0; i < length; i++) if (image.colours[i] >>> 24) return false;
  return true;
}

/** Whether a feature touches the tile or its halo. If none does, none touches a tile below it or that tile's halo. */
export async function hasFeatures(dataset: Dataset, tile: Tile): Promise<boolean> {
  const grid = await dataset.grid(tile, { planes: ['count'] });
  const { count = [] } = grid;
  let at = 0;
  while (at < count.length && count[at] === 0) at++;
  releaseGrid(grid);
  return at < count.length;
}

/** The tiles of zoom `z` under parents that are given as x, y pairs. Children keep their parents' order on the curve. */
function* batchesUnder(parents: Uint32Array, z: number, region: Region): Iterable<Tile[]> {
  if (z === 0) yield [ROOT];
  let batch: Tile[] = [];
  for (let i = 0; i < parents.length; i += 2) {
    const children = [0, 1, 2, 3].map((quadrant) =>
      childTile({ z: z - 1, x: parents[i], y: parents[i + 1] }, quadrant),
    );
    batch.push(...children.filter((tile) => shareIn(region, tileBox(tile)) > 0).sort((a, b) => tileId(a) - tileId(b)));
    if (batch.length < BATCH_TILES) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** Yields each tile that is not blank. `thin` may drop some of the parents of the next zoom. */
export async function* walkPyramid(
  { zooms, region }: PyramidJob,
  drawers: readonly DrawTiles[],
  thin = (parents: Uint32Array): Uint32Array => parents,
): AsyncIterable<Required<Pick<DrawnTile, 'tile' | 'image'>>> {
  let parents: Uint32Array = new Uint32Array(0);
  for (let z = 0; z <= zooms[1]; z++) {
    const next = new Uint32List();
    for await (const batch of inOrder(batchesUnder(parents, z, region), drawers)) {
      for (const { tile, image, hasChildren } of batch) {
        if (image) yield { tile, image };
        if (hasChildren) for (const value of [tile.x, tile.y]) next.push(value);
      }
    }
    parents = thin(next.view());
  }
}

/** Walks the pyramid through evenly spaced tiles of each zoom. Each stands for those that were dropped beside it. */
export async function estimatePyramid(job: PyramidJob, drawer: DrawTiles): Promise<ExportEstimate> {
  let weight = 1;
  const thin = (parents: Uint32Array): Uint32Array => {
    const spacing = parents.length / 2 / ESTIMATE_PARENTS;
    if (spacing <= 1) return parents;
    weight *= spacing;
    const kept = new Uint32Array(2 * ESTIMATE_PARENTS);
    return kept.map((_, i) => parents[2 * Math.floor(((i >> 1) + 0.5) * spacing) + (i & 1)]);
  };
  let tiles = 0;
  const sizes = new Map<string, number>();
  for await (const { image } of walkPyramid(job, [drawer], thin)) {
    tiles += weight;
    // An image that comes twice in so small a sample is a common one, and is stored once.
    sizes.set(image.digest, image.png.length * (sizes.has(image.digest) ? 1 : weight));
  }
  return { tiles: Math.round(tiles), bytes: Math.round([...sizes.values()].reduce((sum, size) => sum + size, 0)) };
}
