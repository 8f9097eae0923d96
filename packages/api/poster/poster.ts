import { createWriteStream } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Bounds } from '../../core/geo/mercator.ts';
import { UserError } from '../../core/validation/errors.ts';
import { badValue, quote } from '../../core/validation/query.ts';
import { Catalogue } from '../../dataset/read/catalogue.ts';
import { paddedBounds } from '../../http/routes/describe.ts';
import { CLOSING, ColourType, chunk, opening } from '../../render/png/chunks.ts';
import { COLOUR_FORMS, parseColour } from '../../render/style/colour.ts';
import type { Store } from '../../store/store.ts';
import { Thread, threadScript } from '../../threads/thread.ts';
import {
  adler32,
  type Band,
  bandsOf,
  type Checksum,
  type CompressedBand,
  drawBand,
  openLayer,
  type PosterJob,
} from './band.ts';
import { type Frame, frameOf, type PosterSize, worldFile } from './frame.ts';

export interface PosterOptions extends PosterSize {
  /** Ends in `.png`. */
  output: string;
  /** Default: the data's bounds, and a margin. */
  bbox?: Bounds;
  /** A query string. */
  style?: string;
  background?: string;
  workers?: number;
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

/** Each drawer works on one band, and starts the next only when that one is written, which bounds the memory. */
async function* pngChunks(frame: Frame, drawers: readonly Draw[]): AsyncIterable<Uint8Array> {
  const bands = bandsOf(frame);
  const start = (i: number) => {
    const drawing = drawers[i % drawers.length](bands[i]);
    // A failure is thrown when its band's turn comes.
    drawing.catch(() => {});
    return drawing;
  };
  const pending = bands.slice(0, drawers.length).map((_, i) => start(i));
  const checksums: Checksum[] = [];
  yield opening(frame.width, frame.height, ColourType.RGBA);
  for (let i = 0; i < bands.length; i++) {
    const { blocks, checksum } = await pending[i % drawers.length];
    if (i + drawers.length < bands.length) pending[i % drawers.length] = start(i + drawers.length);
    checksums.push(checksum);
    yield chunk('IDAT', i === 0 ? Buffer.concat([ZLIB_HEADER, blocks]) : blocks);
  }
  const ending = Buffer.from([...FINAL_BLOCK, 0, 0, 0, 0]);
  ending.writeUInt32BE(adler32(checksums), FINAL_BLOCK.length);
  yield chunk('IDAT', ending);
  yield CLOSING;
}

/** `address` is `name` or `name@version`. A failure leaves any earlier file as it was. */
export async function renderPoster(store: Store, address: string, options: PosterOptions): Promise<Poster> {
  const { output, style = '', workers = availableParallelism() } = options;
  if (!/\.png$/i.test(output))
    throw new UserError(`The output cannot be ${quote(output)}. Give a name that ends in .png.`);
  const background = parseColour(options.background ?? 'none');
  if (background === undefined) throw badValue('--background', options.background ?? '', COLOUR_FORMS);
  const [name, version] = address.split(/@(.*)/s);
  const { manifest } = await new Catalogue(store).open(name, version);
  const frame = frameOf(options.bbox ?? paddedBounds(manifest), options);
  const job: PosterJob = { manifest, style, frame, background };
  const layer = (await openLayer(store, job)).check();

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

  const partial = `${output}.${process.pid}.partial`;
  await mkdir(dirname(output), { recursive: true });
  try {
    await pipeline(pngChunks(frame, drawers), createWriteStream(partial));
    await rename(partial, output);
  } finally {
    await Promise.all([rm(partial, { force: true }), ...threads.map((thread) => thread.close())]);
  }
  const worldPath = output.replace(/png$/i, 'pgw');
  await writeFile(worldPath, worldFile(frame));
  await writeFile(`${output}.aux.xml`, CRS_FILE);
  const { width, height, z } = frame;
  return { file: output, worldFile: worldPath, width, height, zoom: z, version: manifest.version };
}
