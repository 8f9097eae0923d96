// Exports counts, or an aggregate of a field, as a Cloud Optimized GeoTIFF.
import { fieldsWithPlane } from '../../core/fields/field-types.ts';
import { type Bounds, latToY, lonToX } from '../../core/geo/mercator.ts';
import { TILE_SIZE, tileSpan } from '../../core/geo/tile.ts';
import { UserError } from '../../core/validation/errors.ts';
import { badValue } from '../../core/validation/query.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { plainBounds } from '../../http/routes/describe.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import { openDataset, type Source } from '../output/drawing-job.ts';
import { replaceFile, withScratchFile } from '../output/replace-file.ts';
import { cornerOf, type Frame, frameOf } from '../poster/frame.ts';
import { addHalved, type Band, type Block, blockReader, emptyBlock, pixelsOf, tilesUnder } from './blocks.ts';
import { GeoTiffWriter } from './geotiff.ts';
import { AGGREGATES, type Export, type ExportOptions, parseZooms, refuseOptions } from './options.ts';
import { hasFeatures } from './pyramid.ts';

/** This is the world at zoom 12. Even an empty picture of that size has 179 MB of tables. */
const MAX_SIDE = 2 ** 20;

export async function exportRaster(store: Store, source: Source, options: ExportOptions): Promise<Export> {
  refuseOptions(
    options,
    ['style', 'scale', 'dryRun'],
    'A GeoTIFF holds values: choose them with --field and --aggregate.',
  );
  const { output, bbox, filter, datetime } = options;
  const [z, last] = options.zoom === undefined ? [] : parseZooms(options.zoom);
  if (z === undefined || z !== last) throw new UserError('A GeoTIFF needs one zoom, such as --zoom 8.');
  const { manifest } = source;
  const band = bandOf(manifest, options);
  const frame = bbox ? frameOf(bbox, { zoom: z }, Infinity) : tilesAround(plainBounds(manifest), z);
  const { width, height } = frame;
  if (Math.max(width, height) > MAX_SIDE) {
    throw new UserError(
      `The picture would be ${width} by ${height} px, and a side can be at most ${MAX_SIDE}. Lower --zoom or give a smaller --bbox.`,
    );
  }
  const levels = [{ width, height }];
  for (let side = 2; Math.max(width, height) > (TILE_SIZE * side) / 2; side *= 2) {
    levels.push({ width: Math.ceil(width / side), height: Math.ceil(height / side) });
  }
  const layout = {
    levels,
    ...cornerOf(frame),
    isFloat: band.aggregate !== 'count',
    description: options.field === undefined ? 'count' : `${band.aggregate} of ${options.field}`,
    copyright: manifest.attribution,
  };

  // The levels above the picture are tested without the filter, which might pass the scan limit there.
  const unfiltered = openDataset(store, source);
  const readBlock = blockReader(unfiltered.where({ filter, datetime }), frame, band);
  // A line or a polygon counts in every pixel that it touches, so adding up pixels would count it again.
  const arePoints = manifest.kinds.lines + manifest.kinds.polygons === 0;
  const adds = band.aggregate === 'mean' || (band.aggregate !== 'max' && arePoints);
  const [columns, rows] = [width, height].map((pixels) => Math.ceil(pixels / TILE_SIZE));
  let [done, tiles] = [0, 0];
  const advance = (blocks: number): void => {
    done += blocks;
    options.onProgress?.({ phase: 'export', done, total: columns * rows, unit: 'tiles' });
  };

  /** Depth first, so that only a few blocks of each level are in memory. */
  async function build(writer: GeoTiffWriter, level: number, column: number, row: number): Promise<Block | undefined> {
    const side = 2 ** level;
    const [across, down] = [Math.min(side, columns - column * side), Math.min(side, rows - row * side)];
    if (across <= 0 || down <= 0) return undefined;
    let block: Block | undefined;
    if (level === 0) {
      block = await readBlock(column, row);
      if (block) tiles++;
      advance(1);
    } else if (await isEmpty(level, column, row)) {
      advance(across * down);
    } else {
      const buildChild = (quadrant: number) =>
        build(writer, level - 1, 2 * column + (quadrant & 1), 2 * row + (quadrant >> 1));
      for (const [quadrant, child] of (await inParallel([0, 1, 2, 3], buildChild, level <= 2 ? 4 : 1)).entries()) {
        if (!child) continue;
        block ??= emptyBlock(band);
        addHalved(block, child, quadrant, adds);
      }
    }
    if (block) await writer.add(level, column, row, pixelsOf(block, band));
    return block;
  }

  async function isEmpty(level: number, column: number, row: number): Promise<boolean> {
    for (const [tile] of tilesUnder(frame, level, column, row)) {
      if (tile.z < 0 || (await hasFeatures(unfiltered, tile))) return false;
    }
    return true;
  }

  advance(0);
  const bytes = await withScratchFile(output, (blocks) =>
    withScratchFile(output, async (places) => {
      const writer = new GeoTiffWriter(layout, { blocks, places });
      await build(writer, levels.length - 1, 0, 0);
      return replaceFile(output, (file) => writer.finish(file));
    }),
  );
  return { file: output, format: 'geotiff', version: manifest.version, zoom: [z, z], tiles, bytes, width, height };
}

function bandOf({ fields }: Pick<Manifest, 'fields'>, { field, aggregate }: ExportOptions): Band {
  if (aggregate !== undefined && !AGGREGATES.includes(aggregate)) {
    throw badValue('--aggregate', aggregate, AGGREGATES.join(', '));
  }
  if (field === undefined && (aggregate ?? 'count') === 'count') return { aggregate: 'count' };
  if (field === undefined) throw new UserError(`--aggregate ${aggregate} needs a number field. Name one with --field.`);
  const numbers = fieldsWithPlane(fields, 'numbers');
  const index = numbers.find((candidate) => fields[candidate].name === field);
  if (index !== undefined) return { field: index, aggregate: aggregate ?? 'mean' };
  const names = numbers.map((candidate) => fields[candidate].name).join(', ') || 'there is none';
  throw badValue('--field', field, `a number field (${names}). To count one category, use --filter`);
}

/** The whole tiles that a box touches. */
function tilesAround([west, south, east, north]: Bounds, z: number): Frame {
  const edge = (units: number): number => TILE_SIZE * Math.floor(units / tileSpan(z));
  // Stored bounds are rounded, so a margin of two units keeps the outermost features in.
  const clamp = (units: number): number => Math.max(0, Math.min(tileSpan(0) - 1, units));
  const [left, top] = [lonToX(west), latToY(north)].map((units) => edge(clamp(units - 2)));
  const [right, bottom] = [lonToX(east), latToY(south)].map((units) => edge(clamp(units + 2)) + TILE_SIZE);
  return { z, pixelRatio: 1, left, top, step: 1, width: right - left, height: bottom - top };
}
