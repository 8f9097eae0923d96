import { decide } from '../../core/filter/predicate.ts';
import type { LeafParts } from '../../core/format/leaf.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import { paddedBox, type Tile, tileBox } from '../../core/geo/tile.ts';
import { emptyGrid, type Grid, type Wanted } from '../../core/raster/grid.ts';
import { Mosaic } from '../../core/raster/mosaic.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import type { Segment } from '../layout/manifest.ts';
import { hasGeometry, hasPlanes } from '../layout/shard.ts';
import { readSlices } from '../slices/draw.ts';
import type { Dataset } from './dataset.ts';
import { needsIndexingAgain } from './filtered-leaf.ts';
import { chargeNode, meets, planScan, readLeaves } from './scan.ts';
import type { ScanBudget } from './scan-budget.ts';
import { type DrawTile, readSlicesWithDeletions } from './sliced-deletions.ts';

export interface GridRequest {
  tile: Tile;
  wanted: Wanted;
  budget: ScanBudget;
}

/** Adds one segment's features to a Grid. */
export type Drawing = (grid: Grid) => Promise<void>;

/** The Grid of the features that match the dataset's predicate. Every segment is planned before any leaf is read. */
export async function filteredGrid(dataset: Dataset, tile: Tile, wanted: Wanted): Promise<Grid> {
  const grid = emptyGrid();
  if (dataset.predicate && decide(dataset.predicate, () => undefined) === 'none') return grid;
  const request = { tile, wanted, budget: dataset.scanBudget() };
  const drawings = await Promise.all(
    dataset.manifest.segments.map((segment) => planSegment(dataset, segment, request)),
  );
  for (const draw of drawings) await draw?.(grid);
  return grid;
}

/** Chooses how to draw one segment: from its slices, from its leaf, or by a scan of the leaves below its pixel page. */
async function planSegment(dataset: Dataset, segment: Segment, request: GridRequest): Promise<Drawing | undefined> {
  const { tile, wanted, budget } = request;
  const node = await dataset.node(segment, tile);
  if (!node) return undefined;
  const { predicate } = dataset;
  const isSliced = predicate && segment.slices && node.tile.z === tile.z && hasPlanes(node);
  const drawTile: DrawTile = async (other, planes) => {
    const grid = emptyGrid();
    await (await planSegment(dataset, segment, { tile: other, wanted: planes, budget }))?.(grid);
    return grid;
  };
  const read = segment.deletions ? readSlicesWithDeletions : readSlices;
  const drawSlices = isSliced && (await read(dataset, { segment, tile, wanted, predicate }, drawTile));
  if (drawSlices) return async (grid) => drawSlices(grid);
  if (!hasGeometry(node)) return planScannedPage(dataset, segment, request);
  const parts: LeafParts = { fields: wanted.fields ?? [] };
  chargeNode(dataset, node, { parts, budget });
  const contents = await dataset.leaf(node, tile, parts);
  return async (grid) => void rasterize(contents, tile, wanted, dataset.manifest.fields, grid);
}

/** Draws a pixel page's tile from all the leaves in its padded box, which may go on past the antimeridian. */
export async function planScannedPage(
  dataset: Dataset,
  segment: Segment,
  { tile, wanted, budget }: GridRequest,
): Promise<Drawing> {
  const { name, fields } = dataset.manifest;
  const parts: LeafParts = { fields: wanted.fields ?? [] };
  const views = [-1, 0, 1]
    .map((lap) => ({ ...tile, x: tile.x + lap * 2 ** tile.z }))
    .filter((view) => paddedBox(view).right > 0 && paddedBox(view).left < WORLD);
  const leaves = await planScan(dataset, segment, { boxes: views.map(paddedBox), parts, budget });
  return async (grid) => {
    const mosaic = new Mosaic(grid, wanted, fields);
    for await (const { node, contents } of readLeaves(dataset, leaves, parts)) {
      for (const view of views) if (meets(paddedBox(view), tileBox(node.tile))) mosaic.add(contents, node.tile, view);
    }
    if (!mosaic.finish()) throw needsIndexingAgain(name, 'which pieces of lines and polygons belong to one feature');
  };
}
