// Exports a styled pyramid of PNG tiles as a PMTiles archive.
import { availableParallelism } from 'node:os';
import { WORLD } from '../../core/geo/mercator.ts';
import { type Tile, tileSpan } from '../../core/geo/tile.ts';
import { UserError } from '../../core/validation/errors.ts';
import { escapeMarkup } from '../../http/protocol/markup.ts';
import { paddedBounds, plainBounds } from '../../http/routes/describe.ts';
import { type Region, regionOf } from '../../stats/walk/region.ts';
import type { Store } from '../../store/store.ts';
import { Thread, threadScript } from '../../threads/thread.ts';
import { type Source, startDrawing } from '../output/drawing-job.ts';
import { replaceFile } from '../output/replace-file.ts';
import { type Export, type ExportOptions, parseZooms, refuseOptions } from './options.ts';
import { DATA_OFFSET, PmtilesWriter, tileId } from './pmtiles.ts';
import { type DrawnTile, estimatePyramid, type PyramidJob, tileDrawer, walkPyramid } from './pyramid.ts';

const DEFAULT_ZOOMS = '0-12';
/** A job that may have more tiles than this is estimated first, and drawn on threads if it does have them. */
const LARGE_JOB_TILES = 2000;
/** The directory takes 32 bytes of memory a tile until the archive is finished. */
const MAX_TILES = 50_000_000;

export async function exportArchive(store: Store, source: Source, options: ExportOptions): Promise<Export> {
  refuseOptions(options, ['field', 'aggregate'], "Put it in --style, as in 'mode=hex&field=NAME&aggregate=mean'.");
  const { output, bbox, scale = 1, workers = availableParallelism() } = options;
  if (scale !== 1 && scale !== 2) throw new UserError(`The scale cannot be ${scale}. Give 1 or 2.`);
  const zooms = parseZooms(options.zoom ?? DEFAULT_ZOOMS);
  const region = bbox ? withoutSlivers(regionOf(bbox)) : [{ left: 0, top: 0, right: WORLD, bottom: WORLD }];
  if (region.length === 0) throw new UserError(`The box ${bbox} has no area on the map. Give west,south,east,north.`);
  const { manifest } = source;
  const drawing = await startDrawing(store, source, options);
  const job: PyramidJob = { ...drawing.job, zooms, region, pixelRatio: scale };
  const drawer = await tileDrawer(store, job);
  const about = { file: output, format: 'pmtiles', version: manifest.version, zoom: zooms } as const;

  const mayBeLarge = options.dryRun || tilesIn(region, zooms[1]) > LARGE_JOB_TILES;
  const estimate = mayBeLarge ? await estimatePyramid(job, drawer) : undefined;
  if (estimate) estimate.bytes += DATA_OFFSET;
  if (estimate && options.dryRun) return { ...about, ...estimate };
  if (estimate && estimate.tiles > MAX_TILES) {
    const [tiles, limit] = [estimate.tiles, MAX_TILES].map((count) => count.toLocaleString('en-US'));
    throw new UserError(
      `That would be about ${tiles} tiles, and the limit is ${limit}. Lower --zoom or give a --bbox.`,
    );
  }
  if (estimate) options.onEstimate?.(estimate);

  const { location } = store;
  const isParallel = location !== undefined && workers > 1 && estimate && estimate.tiles > LARGE_JOB_TILES;
  const threads = Array.from(
    { length: isParallel ? workers : 0 },
    () => new Thread<Tile[], DrawnTile[]>(threadScript('export-worker'), { location, job }),
  );
  const drawers = isParallel ? threads.map((thread) => (tiles: Tile[]) => thread.call(tiles)) : [drawer];
  const report = (done: number, total = estimate && Math.max(estimate.tiles, done + 1)): void =>
    options.onProgress?.({ phase: 'export', done, total, unit: 'tiles' });
  return replaceFile(output, async (file) => {
    const writer = new PmtilesWriter(file);
    report(0);
    for await (const { tile, image } of walkPyramid(job, drawers)) {
      await writer.add(tileId(tile), image);
      report(writer.tiles);
    }
    if (writer.tiles === 0) {
      throw new UserError('Every tile is blank, and an archive cannot be empty. Widen --bbox, --filter or --datetime.');
    }
    const { name, version, attribution } = manifest;
    const bytes = await writer.finish({
      zooms,
      bounds: bbox ? plainBounds({ bounds: bbox }) : paddedBounds(drawing.layer),
      metadata: {
        name,
        type: 'overlay',
        format: 'png',
        attribution: attribution && escapeMarkup(attribution),
        pixelquad: { version, style: job.style, scale },
      },
    });
    report(writer.tiles, writer.tiles);
    return { ...about, tiles: writer.tiles, distinct: writer.distinct, bytes };
  }).finally(() => Promise.all(threads.map((thread) => thread.close())));
}

/** A box that was worked out from the edges of tiles may pass them by rounding, and must not gain their neighbours. */
function withoutSlivers(region: Region): Region {
  const snap = (edge: number, sign: number, size: number): number => (size > 4 ? edge + 2 * sign : edge);
  return region.map(({ left, top, right, bottom }) => ({
    left: snap(left, 1, right - left),
    top: snap(top, 1, bottom - top),
    right: snap(right, -1, right - left),
    bottom: snap(bottom, -1, bottom - top),
  }));
}

function tilesIn(region: Region, z: number): number {
  const across = (from: number, to: number): number => Math.ceil(to / tileSpan(z)) - Math.floor(from / tileSpan(z));
  return region.reduce((sum, box) => sum + across(box.left, box.right) * across(box.top, box.bottom), 0);
}
