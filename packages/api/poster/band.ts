// A band is the rows of a poster whose centres lie in one row of tiles. Each is drawn and compressed by itself.
import { constants, deflateRawSync } from 'node:zlib';
import { TILE_SIZE } from '../../core/geo/tile.ts';
import type { Layer } from '../../render/layer/layer.ts';
import { copyColours } from '../../render/paint/image.ts';
import { Filter, subtractBytes } from '../../render/png/chunks.ts';
import { type Colour, mix, pack } from '../../render/style/colour.ts';
import { type DrawingJob, MAX_TILES_IN_FLIGHT } from '../output/drawing-job.ts';
import type { Frame } from './frame.ts';

const ADLER_MODULUS = 65521;
/** This is zlib's fastest level with lazy matching. Speed matters because a poster can be a gigabyte of pixels. */
const LEVEL = 4;

export interface PosterJob extends DrawingJob {
  frame: Frame;
  background: Colour;
}

export interface Band {
  tileRow: number;
  firstRow: number;
  endRow: number;
}

/** Adler-32 in a form that can be joined: the length, the sum of the bytes, and the sum of their running sums. */
export interface Checksum {
  length: number;
  sum: number;
  sums: number;
}

export interface CompressedBand {
  /** Deflate blocks that end on a byte, none of them final. */
  blocks: Uint8Array;
  checksum: Checksum;
}

export function bandsOf({ pixelRatio, top, step, height }: Frame): Band[] {
  const bands: Band[] = [];
  for (let row = 0; row < height; row++) {
    const tileRow = Math.floor((top + (row + 0.5) * step) / (pixelRatio * TILE_SIZE));
    const last = bands.at(-1);
    if (last?.tileRow === tileRow) last.endRow++;
    else bands.push({ tileRow, firstRow: row, endRow: row + 1 });
  }
  return bands;
}

function checksumOf(bytes: Uint8Array): Checksum {
  let sum = 0;
  let sums = 0;
  // 3,800 bytes keep both sums within 31 bits.
  for (let start = 0; start < bytes.length; start += 3800) {
    for (let at = start, end = Math.min(bytes.length, start + 3800); at < end; at++) {
      sum = (sum + bytes[at]) | 0;
      sums = (sums + sum) | 0;
    }
    sum %= ADLER_MODULUS;
    sums %= ADLER_MODULUS;
  }
  return { length: bytes.length, sum, sums };
}

export function adler32(parts: readonly Checksum[]): number {
  let low = 1;
  let high = 0;
  for (const { length, sum, sums } of parts) {
    high = (high + length * low + sums) % ADLER_MODULUS;
    low = (low + sum) % ADLER_MODULUS;
  }
  return high * 65536 + low;
}

/** The band's tiles side by side. `left` is the pixel of the world in its first column. */
interface TileRow {
  colours: Int32Array;
  left: number;
  width: number;
}

async function drawTileRow(layer: Layer, { z, pixelRatio, left, step, width }: Frame, y: number): Promise<TileRow> {
  const side = pixelRatio * TILE_SIZE;
  const first = Math.floor(left / side);
  const across = Math.ceil((left + width * step) / side) - first;
  const colours = new Int32Array(across * side * side);
  const draw = async (i: number) => {
    const x = (first + i) & (2 ** z - 1);
    const tile = await layer.paint({ z, x, y }, pixelRatio, (image) => image && copyColours(image));
    for (let row = 0; tile && row < side; row++) {
      colours.set(tile.subarray(row * side, (row + 1) * side), (row * across + i) * side);
    }
  };
  for (let start = 0; start < across && y < 2 ** z; start += MAX_TILES_IN_FLIGHT) {
    await Promise.all(Array.from({ length: Math.min(MAX_TILES_IN_FLIGHT, across - start) }, (_, i) => draw(start + i)));
  }
  return { colours, left: first * side, width: across * side };
}

/** Each pixel of `out` is the mean of the pixels under it, from `top` to `bottom`, weighted by area and alpha. */
function averageRow(tiles: TileRow, { left, step }: Frame, top: number, bottom: number, out: Int32Array): void {
  for (let column = 0; column < out.length; column++) {
    const from = left - tiles.left + column * step;
    const to = Math.min(tiles.width, from + step);
    let red = 0;
    let green = 0;
    let blue = 0;
    let alpha = 0;
    for (let y = Math.floor(top); y < bottom; y++) {
      for (let x = Math.floor(from); x < to; x++) {
        const colour = tiles.colours[y * tiles.width + x];
        if (colour === 0) continue;
        const area = (Math.min(y + 1, bottom) - Math.max(y, top)) * (Math.min(x + 1, to) - Math.max(x, from));
        const weight = area * (colour >>> 24);
        red += weight * (colour & 255);
        green += weight * ((colour >> 8) & 255);
        blue += weight * ((colour >> 16) & 255);
        alpha += weight;
      }
    }
    out[column] = alpha && pack(red / alpha, green / alpha, blue / alpha, alpha / step / (bottom - top));
  }
}

function writeRow(row: Int32Array, background: Colour, target: DataView, offset: number): void {
  target.setUint8(offset, Filter.SUB);
  for (let x = 0, before = 0; x < row.length; x++) {
    const colour =
      row[x] === 0 ? background : background ? mix(row[x], 1, background, 1 - (row[x] >>> 24) / 255) : row[x];
    target.setInt32(offset + 1 + 4 * x, subtractBytes(colour, before), true);
    before = colour;
  }
}

export async function drawBand(layer: Layer, { frame, background }: PosterJob, band: Band): Promise<CompressedBand> {
  const { step, width, height } = frame;
  const side = frame.pixelRatio * TILE_SIZE;
  const tiles = await drawTileRow(layer, frame, band.tileRow);
  const rowBytes = 1 + 4 * width;
  const bytes = new Uint8Array((band.endRow - band.firstRow) * rowBytes);
  const view = new DataView(bytes.buffer);
  const averaged = new Int32Array(width);
  // A band's first and last rows end at the edge of the tiles. That moves them by under half a row and loses no pixel.
  const edge = (row: number) => {
    if (row > 0 && row === band.firstRow) return 0;
    if (row < height && row === band.endRow) return side;
    return Math.max(0, Math.min(side, frame.top + row * step - band.tileRow * side));
  };
  const aligned = step === 1 && Number.isInteger(frame.left) && Number.isInteger(frame.top);
  for (let row = band.firstRow; row < band.endRow; row++) {
    const start = edge(row) * tiles.width + frame.left - tiles.left;
    if (aligned) averaged.set(tiles.colours.subarray(start, start + width));
    else averageRow(tiles, frame, edge(row), edge(row + 1), averaged);
    writeRow(averaged, background, view, (row - band.firstRow) * rowBytes);
  }
  const blocks = deflateRawSync(bytes, { level: LEVEL, finishFlush: constants.Z_SYNC_FLUSH });
  return { blocks, checksum: checksumOf(bytes) };
}
