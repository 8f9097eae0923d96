import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import type { FilterOptions } from '../../core/filter/bind.ts';
import type { Bounds } from '../../core/geo/mercator.ts';
import { UserError } from '../../core/validation/errors.ts';
import { badValue, quote } from '../../core/validation/query.ts';
import { paddedBounds } from '../../http/routes/describe.ts';
import { CLOSING, ColourType, chunk, opening } from '../../render/png/chunks.ts';
import { COLOUR_FORMS, parseColour } from '../../render/style/colour.ts';
import type { Store } from '../../store/store.ts';
import { Thread, threadScript } from '../../threads/thread.ts';
import { sourceAt, startDrawing } from '../output/drawing-job.ts';
import { inOrder } from '../output/in-order.ts';
import { replaceFile } from '../output/replace-file.ts';
import { adler32, type Band, bandsOf, type Checksum, type CompressedBand, drawBand, type PosterJob } from './band.ts';
import { type Frame, frameOf, type PosterSize, worldFile } from './frame.ts';

export interface PosterOptions extends PosterSize, FilterOptions {
  /** Ends in `.png`. */
  output: string;
  /** Default: the data's bounds, and a margin. */
  bbox?: Bounds;
  /** A query string. */
  style?: string;
  background?: string;
  workers?: number;
  /** The scan limit of each tile. Default: that of `Pixelquad.open`. */
  maxScanBytes?: number;
}

export interface Poster {
  file: string;
  worldFile: string;
  width: number;
  height: number;
  /** The zoom of the tiles that it was drawn from. */
  zoom: number;
  version: string;
}

type Draw = (band: Band) => Promise<CompressedBand>;

const ZLIB_HEADER = Buffer.of(0x78, 0x01);
/** An empty block, marked as the last. */
const FINAL_BLOCK = [0x03, 0x00];
/** A world file cannot name its CRS. GDAL and QGIS read it from this. */
const CRS_FILE = '<PAMDataset><SRS dataAxisToSRSAxisMapping="1,2">EPSG:3857</SRS></PAMDataset>\n';

async function* pngChunks(frame: Frame, drawers: readonly Draw[]): AsyncIterable<Uint8Array> {
  const checksums: Checksum[] = [];
  yield opening(frame.width, frame.height, ColourType.RGBA);
  for await (const { blocks, checksum } of inOrder(bandsOf(frame), drawers)) {
    yield chunk('IDAT', checksums.length === 0 ? Buffer.concat([ZLIB_HEADER, blocks]) : blocks);
    checksums.push(checksum);
  }
  const ending = Buffer.from([...FINAL_BLOCK, 0, 0, 0, 0]);
  ending.writeUInt32BE(adler32(checksums), FINAL_BLOCK.length);
  yield chunk('IDAT', ending);
  yield CLOSING;
}

/** `address` is `name` or `name@version`. A failure leaves any earlier file as it was. */
export async function renderPoster(store: Store, address: string, options: PosterOptions): Promise<Poster> {
  const { output, workers = availableParallelism() } = options;
  if (!/\.png$/i.test(output))
    throw new UserError(`The output cannot be ${quote(output)}. Give a name that ends in .png.`);
  const background = parseColour(options.background ?? 'none');
  if (background === undefined) throw badValue('--background', options.background ?? '', COLOUR_FORMS);
  const drawing = await startDrawing(store, await sourceAt(store, address, options.maxScanBytes), options);
  const { layer } = drawing;
  const frame = frameOf(options.bbox ?? paddedBounds(layer), options);
  const job: PosterJob = { ...drawing.job, frame, background };

  const { location } = store;
  const parallel = location === undefined ? 0 : Math.min(workers, bandsOf(frame).length);
  const threads = Array.from(
    { length: parallel > 1 ? parallel : 0 },
    () => new Thread<Band, CompressedBand>(threadScript('poster-worker'), { location, job }),
  );
  const drawers = threads.map(
    (thread): Draw =>
      (band) =>
        thread.call(band),
  );
  if (drawers.length === 0) drawers.push((band) => drawBand(layer, job, band));

  await replaceFile(output, (file) => writeFile(file, pngChunks(frame, drawers))).finally(() =>
    Promise.all(threads.map((thread) => thread.close())),
  );
  const worldPath = output.replace(/png$/i, 'pgw');
  await writeFile(worldPath, worldFile(frame));
  await writeFile(`${output}.aux.xml`, CRS_FILE);
  const { width, height, z } = frame;
  return { file: output, worldFile: worldPath, width, height, zoom: z, version: job.manifest.version };
}
