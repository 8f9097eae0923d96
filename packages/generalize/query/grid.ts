import { clipContents } from '../../core/features/clip.ts';
import { selectRows } from '../../core/filter/select.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { COUNT_PLANES, emptyGrid, type Grid, PIXELS, type Wanted } from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { FINEST_TOLERANCE, type PageDirectory, pageFor, serves, tracedFor } from '../format/directory.ts';
import { addTracedPlanes, type TracedPage } from '../format/traced-page.ts';
import { pageContents } from './contents.ts';
import { checkDetail, type Detail, type View, viewOf } from './detail.ts';
import { readDirectory, readTracedPage } from './pages.ts';
import { addPointPixels, lensMask, pasteShapes, pasteValues } from './paste.ts';
import { checkMembers } from './regions.ts';
import { readShownPage, type ShownPage } from './shown-page.ts';

/**
 * The Grid of a tile at a level of detail. It reads one page of each segment, one more for data past the
 * antimeridian, and the plain tile where there are points or a lens.
 */
export async function generalizedGrid(dataset: Dataset, tile: Tile, wanted: Wanted, detail: Detail): Promise<Grid> {
  const { manifest } = dataset;
  checkDetail(manifest, detail);
  checkMembers(dataset, detail, false);
  if ((detail.simplify ?? 0) < FINEST_TOLERANCE && !detail.merge) return dataset.grid(tile, wanted);
  const view = viewOf(detail, tile.z);
  const directories = await servingDirectories(dataset, tile.z, view);
  // The plain tile is within any tolerance. The whole zoom falls back together, so that its tiles agree.
  if (!directories) return dataset.grid(tile, wanted);

  const lens = view.lens && lensMask(tile, view.lens);
  if (lens && !lens.includes(0)) return dataset.grid(tile, wanted);
  const hasPoints = manifest.kinds.points > 0;
  const planes = wanted.planes.filter((plane) => lens || (plane !== 'lines' && plane !== 'fill'));
  if (hasPoints && !planes.includes('points')) planes.push('points');
  const [grid, plain] = await Promise.all([
    drawPages(dataset, directories, { tile, wanted, view, detail }),
    lens || hasPoints ? dataset.grid(tile, { ...wanted, planes }) : undefined,
  ]);
  if (!plain) return grid;
  if (lens) pasteShapes(grid, plain, lens);
  const mask = plain.points ? addPointPixels(lens ?? new Uint8Array(PIXELS), plain.points) : lens;
  if (mask) pasteValues(grid, plain, mask);
  if (wanted.planes.includes('points')) grid.points = plain.points;
  return grid;
}

/** The directory of each segment, or undefined if some tile of the zoom has no page that is fine enough. */
export async function servingDirectories(
  dataset: Dataset,
  z: number,
  view: View,
): Promise<PageDirectory[] | undefined> {
  const directories = await Promise.all(dataset.manifest.segments.map((segment) => readDirectory(dataset, segment)));
  return directories.every(({ finest }) => serves(finest[z], view.finest)) ? directories : undefined;
}

async function drawPages(
  dataset: Dataset,
  directories: PageDirectory[],
  { tile, wanted, view, detail }: { tile: Tile; wanted: Wanted; view: View; detail: Detail },
): Promise<Grid> {
  const { segments, fields } = dataset.manifest;
  const request = { detail: { ...detail, aggregate: detail.aggregate ?? 'mean' }, view, fields: wanted.fields ?? [] };
  // A traced page cannot tell its features apart, so it serves neither counts, fields nor a filter.
  const isShapeOnly =
    !dataset.predicate && request.fields.length === 0 && COUNT_PLANES.every((plane) => !wanted.planes.includes(plane));
  const reads = directories.flatMap((directory, segment) =>
    directory.turns.flatMap((turn) => {
      const unwrapped = { ...tile, x: tile.x + turn * 2 ** tile.z };
      const node = directory.serving(unwrapped);
      const entry = node && pageFor(node, view.finest);
      if (!entry) return [];
      const traced = isShapeOnly ? tracedFor(node, view.finest, view.level) : undefined;
      const read: Promise<ShownPage & Partial<TracedPage>> = traced
        ? readTracedPage(dataset, segments[segment], traced)
        : readShownPage(dataset, segments[segment], entry, request);
      return read.then((shown) => ({ ...shown, node, unwrapped }));
    }),
  );
  const grid = emptyGrid();
  for (const { page, mask, planes, node, unwrapped } of await Promise.all(reads)) {
    if (planes) addTracedPlanes(grid, planes, wanted.planes);
    const all = pageContents(page, view);
    const contents = mask ? selectRows(all, mask) : all;
    const near = node.tile.z < tile.z ? clipContents(contents, unwrapped, fields) : contents;
    rasterize(near, unwrapped, wanted, fields, grid);
  }
  return grid;
}
