/*
 * Writes a Cloud Optimized GeoTIFF of one band in EPSG:3857, with deflated blocks of 256 x 256 pixels.
 *
 *   header | GDAL's layout note | a directory for each level | offsets and sizes of blocks | blocks, smallest level first
 *
 * Blocks arrive in any order. They wait in one scratch file and their places in another, so memory stays constant.
 * An empty block is left out, with an offset and a size of 0.
 */
import type { FileHandle } from 'node:fs/promises';
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { TILE_SIZE } from '../../core/geo/tile.ts';
import { escapeMarkup } from '../../http/protocol/markup.ts';
import { Appender, writeAt } from '../output/replace-file.ts';

export interface RasterLayout {
  /** In pixels: the full picture, and then each overview. */
  levels: { width: number; height: number }[];
  /** The north-west corner and the side of a pixel, in metres. */
  west: number;
  north: number;
  pixelMetres: number;
  /** Doubles, with NaN for no data. Otherwise pixels are unsigned 32-bit integers. */
  isFloat: boolean;
  description: string;
  copyright?: string;
}

/** TIFF's code for each type of value, and the array that holds it. */
const TYPES = {
  ascii: { code: 2, of: (values: number[]) => Uint8Array.from(values) },
  short: { code: 3, of: (values: number[]) => Uint16Array.from(values) },
  long: { code: 4, of: (values: number[]) => Uint32Array.from(values) },
  double: { code: 12, of: (values: number[]) => Float64Array.from(values) },
  long8: { code: 16, of: (values: number[]) => BigUint64Array.from(values, BigInt) },
};
type Type = keyof typeof TYPES;
const bytesOf = (type: Type, values: number[]): Buffer => Buffer.from(TYPES[type].of(values).buffer);

const Tag = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  samplesPerPixel: 277,
  planarConfiguration: 284,
  tileWidth: 322,
  tileLength: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  sampleFormat: 339,
  copyright: 33432,
  pixelScale: 33550,
  tiepoint: 33922,
  geoKeys: 34735,
  gdalMetadata: 42112,
  gdalNoData: 42113,
};
type Entry = [tag: number, type: Type, values: number[]];

const DEFLATE = 8;
/** Version 1.1.0 and three keys: a projected model, pixels that are areas, and EPSG:3857. */
const GEO_KEYS = [1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, 3857];
/** GDAL knows a COG by this note. It says that each block has its size before it and its last four bytes after it. */
const LAYOUT_NOTE =
  'LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\nBLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ';
const LEADER_BYTES = 4;
/** A block's place in the scratch file is two doubles: the offset of its leader, and its size without leader or trailer. */
const PLACE_BYTES = 16;
const PLACES_PER_READ = 4096;
/** A classic TIFF has 32-bit offsets. This leaves space for the directories. */
const MAX_CLASSIC_BYTES = 2 ** 32 - 2 ** 20;

const text = (value: string): number[] => [...Buffer.from(value), 0];
const across = (pixels: number): number => Math.ceil(pixels / TILE_SIZE);
const deflateAsync = promisify(deflate);

export class GeoTiffWriter {
  private readonly layout: RasterLayout;
  private readonly scratch: { blocks: FileHandle; places: FileHandle };
  /** For each level, the number of blocks, and the number in all the levels before it. */
  private readonly counts: number[];
  private readonly firsts: number[];
  private blockBytes = 0;

  constructor(layout: RasterLayout, scratch: { blocks: FileHandle; places: FileHandle }) {
    this.layout = layout;
    this.scratch = scratch;
    this.counts = layout.levels.map(({ width, height }) => across(width) * across(height));
    this.firsts = this.counts.map((_, level) => this.counts.slice(0, level).reduce((sum, count) => sum + count, 0));
  }

  async add(level: number, column: number, row: number, pixels: Uint32Array | Float64Array): Promise<void> {
    const packed = await deflateAsync(pixels, { level: 4 });
    const framed = Buffer.concat([bytesOf('long', [packed.length]), packed, packed.subarray(-4)]);
    const offset = this.blockBytes;
    this.blockBytes += framed.length;
    const index = this.firsts[level] + row * across(this.layout.levels[level].width) + column;
    await writeAt(this.scratch.blocks, framed, offset);
    await writeAt(this.scratch.places, bytesOf('double', [offset, packed.length]), PLACE_BYTES * index);
  }

  /** Writes the file, and resolves to its size. A file past 4 GB is a BigTIFF. */
  async finish(file: FileHandle, maxClassicBytes = MAX_CLASSIC_BYTES): Promise<number> {
    const blocks = this.counts.reduce((sum, count) => sum + count);
    const word = this.blockBytes + 8 * blocks > maxClassicBytes ? 'long8' : 'long';
    const { head, tables, end } = this.directories(word);
    await writeAt(file, head, 0);
    const out = new Appender(file, end);
    for (const level of [...this.counts.keys()].reverse()) {
      const [offsetsOut, sizesOut] = tables[level].map((position) => new Appender(file, position));
      for (let first = 0; first < this.counts[level]; first += PLACES_PER_READ) {
        const places = new Float64Array(2 * Math.min(PLACES_PER_READ, this.counts[level] - first));
        await this.scratch.places.read(places, 0, places.byteLength, PLACE_BYTES * (this.firsts[level] + first));
        const [offsets, sizes]: number[][] = [[], []];
        for (let at = 0; at < places.length; at += 2) {
          const size = places[at + 1];
          offsets.push(size && out.position + LEADER_BYTES);
          sizes.push(size);
          if (size === 0) continue;
          const framed = Buffer.alloc(size + 2 * LEADER_BYTES);
          await this.scratch.blocks.read(framed, 0, framed.length, places[at]);
          await out.append(framed);
        }
        await offsetsOut.append(bytesOf(word, offsets));
        await sizesOut.append(bytesOf('long', sizes));
      }
      await Promise.all([offsetsOut.flush(), sizesOut.flush()]);
    }
    await out.flush();
    return out.position;
  }

  /** `tables` gives, for each level, where its offsets and its sizes go. `end` is where the blocks start. */
  private directories(word: 'long' | 'long8'): { head: Buffer; tables: number[][]; end: number } {
    const isBig = word === 'long8';
    const wordBytes = isBig ? 8 : 4;
    const countType = isBig ? 'long8' : 'short';
    const note = `GDAL_STRUCTURAL_METADATA_SIZE=${String(LAYOUT_NOTE.length).padStart(6, '0')} bytes\n${LAYOUT_NOTE}`;
    const even = (position: number): number => position + (position % 2);
    const levels = this.layout.levels.map((_, level) => this.entriesOf(level, word));
    const isTable = (tag: number): boolean => tag === Tag.tileOffsets || tag === Tag.tileByteCounts;

    let end = even(2 * wordBytes + note.length);
    const starts = levels.map((entries) => {
      const start = end;
      end += (isBig ? 8 : 2) + entries.length * (4 + 2 * wordBytes) + wordBytes;
      return start;
    });
    const longValues = levels.flat().map(([, type, values]) => even(bytesOf(type, values).length));
    const head = Buffer.alloc(longValues.reduce((sum, bytes) => (bytes > wordBytes ? sum + bytes : sum), end));
    let at = 0;
    const put = (bytes: Uint8Array): void => {
      head.set(bytes, at);
      at += bytes.length;
    };
    for (const bytes of [Buffer.from('II'), bytesOf('short', isBig ? [43, 8, 0] : [42]), bytesOf(word, [starts[0]])]) {
      put(bytes);
    }
    put(Buffer.from(note));

    let nextValue = end;
    end = head.length;
    const tables = levels.map((entries, level) => {
      const positions: number[] = [];
      at = starts[level];
      put(bytesOf(countType, [entries.length]));
      for (const [tag, type, values] of entries) {
        const count = isTable(tag) ? this.counts[level] : values.length;
        const length = count * bytesOf(type, [0]).length;
        put(bytesOf('short', [tag, TYPES[type].code]));
        put(bytesOf(word, [count]));
        // Values that fit in the entry lie there. Others lie after the directories, and the tables come last.
        const position = length <= wordBytes ? at : isTable(tag) ? end : nextValue;
        if (position !== at) head.set(bytesOf(word, [position]), at);
        if (position !== at && isTable(tag)) end += length;
        else if (position !== at) nextValue += even(length);
        if (isTable(tag)) positions.push(position);
        else head.set(bytesOf(type, values), position);
        at += wordBytes;
      }
      put(bytesOf(word, [starts[level + 1] ?? 0]));
      return positions;
    });
    return { head, tables, end };
  }

  /** In the order of their tags. The two tables are left empty. */
  private entriesOf(level: number, word: Type): Entry[] {
    const { levels, west, north, pixelMetres, isFloat, description, copyright } = this.layout;
    const entries: Entry[] = [
      [Tag.subfileType, 'long', [level > 0 ? 1 : 0]],
      [Tag.width, 'long', [levels[level].width]],
      [Tag.height, 'long', [levels[level].height]],
      [Tag.bitsPerSample, 'short', [isFloat ? 64 : 32]],
      [Tag.compression, 'short', [DEFLATE]],
      [Tag.photometric, 'short', [1]],
      [Tag.samplesPerPixel, 'short', [1]],
      [Tag.planarConfiguration, 'short', [1]],
      [Tag.tileWidth, 'short', [TILE_SIZE]],
      [Tag.tileLength, 'short', [TILE_SIZE]],
      [Tag.tileOffsets, word, []],
      [Tag.tileByteCounts, 'long', []],
      [Tag.sampleFormat, 'short', [isFloat ? 3 : 1]],
    ];
    if (level === 0) {
      // GDAL unescapes an item twice.
      const escaped = escapeMarkup(escapeMarkup(description));
      const item = `<Item name="DESCRIPTION" sample="0" role="description">${escaped}</Item>`;
      if (copyright) entries.push([Tag.copyright, 'ascii', text(copyright)]);
      entries.push(
        [Tag.pixelScale, 'double', [pixelMetres, pixelMetres, 0]],
        [Tag.tiepoint, 'double', [0, 0, 0, west, north, 0]],
        [Tag.geoKeys, 'short', GEO_KEYS],
        [Tag.gdalMetadata, 'ascii', text(`<GDALMetadata>${item}</GDALMetadata>`)],
      );
    }
    if (isFloat) entries.push([Tag.gdalNoData, 'ascii', text('nan')]);
    return entries;
  }
}
