/*
 * Writes version 3 of the PMTiles specification. Tiles start at byte 16,384, the most that the header and the root
 * directory may take, so they are written once and never moved.
 *
 *   header | root directory | padding | tile data | metadata | leaf directories
 */
import type { FileHandle } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import type { Bounds } from '../../core/geo/mercator.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { ByteWriter } from '../../core/memory/bytes.ts';
import { Float64List } from '../../core/memory/lists.ts';
import { Appender, writeAt } from '../output/replace-file.ts';

const HEADER_BYTES = 127;
export const DATA_OFFSET = 16_384;
const LEAF_ENTRIES = 4096;
/** The digests of this many images are remembered, which bounds the memory. Common images stay among them. */
const MAX_DIGESTS = 1 << 20;
const Compression = { NONE: 1, GZIP: 2 };
const PNG_TILES = 2;

/** An entry is four numbers. A run length of 0 marks an entry that points to a leaf directory. */
const [TILE_ID, RUN_LENGTH, LENGTH, OFFSET, STRIDE] = [0, 1, 2, 3, 4];

export interface ArchiveDescription {
  zooms: [number, number];
  bounds: Bounds;
  metadata: object;
}

/** A tile's id is the number of tiles in all lower zooms, plus its position on the Hilbert curve of its own zoom. */
export function tileId({ z, x, y }: Tile): number {
  let id = (4 ** z - 1) / 3;
  for (let half = (2 ** z) >> 1; half > 0; half >>= 1) {
    const [isEast, isSouth] = [x & half, y & half];
    id += half * half * ((isEast ? 3 : 0) ^ (isSouth ? 1 : 0));
    if (!isSouth) [x, y] = isEast ? [~y, ~x] : [y, x];
  }
  return id;
}

export class PmtilesWriter {
  tiles = 0;
  distinct = 0;
  private readonly file: FileHandle;
  private readonly out: Appender;
  private readonly entries = new Float64List();
  private readonly offsets = new LRUCache<string, number>({ maxSize: MAX_DIGESTS, sizeCalculation: () => 1 });

  constructor(file: FileHandle) {
    this.file = file;
    this.out = new Appender(file, DATA_OFFSET);
  }

  /** Tile ids must rise. An image that was added before is stored once, and equal neighbours share an entry. */
  async add(id: number, { png, digest }: { png: Uint8Array; digest: string }): Promise<void> {
    this.tiles++;
    let offset = this.offsets.get(digest);
    if (offset === undefined) {
      offset = this.out.position - DATA_OFFSET;
      this.offsets.set(digest, offset);
      this.distinct++;
      await this.out.append(png);
    }
    const { values, length } = this.entries;
    const last = length - STRIDE;
    if (last >= 0 && values[last + OFFSET] === offset && values[last + TILE_ID] + values[last + RUN_LENGTH] === id) {
      values[last + RUN_LENGTH]++;
    } else for (const value of [id, 1, png.length, offset]) this.entries.push(value);
  }

  /** Resolves to the size of the file. */
  async finish({ zooms, bounds, metadata }: ArchiveDescription): Promise<number> {
    const { out } = this;
    const { root, leaves } = directoriesOf(this.entries.view());
    const metadataOffset = out.position;
    await out.append(gzipSync(JSON.stringify(metadata)));
    const leavesOffset = out.position;
    for (const leaf of leaves) await out.append(leaf);
    await out.flush();

    const header = Buffer.alloc(HEADER_BYTES);
    header.write('PMTiles\x03', 'latin1');
    const numbers = [
      [HEADER_BYTES, root.length],
      [metadataOffset, leavesOffset - metadataOffset],
      [leavesOffset, out.position - leavesOffset],
      [DATA_OFFSET, metadataOffset - DATA_OFFSET],
      [this.tiles, this.entries.length / STRIDE, this.distinct],
    ];
    for (const [i, value] of numbers.flat().entries()) header.writeBigUInt64LE(BigInt(value), 8 + 8 * i);
    const isClustered = 1;
    header.set([isClustered, Compression.GZIP, Compression.NONE, PNG_TILES, ...zooms], 96);
    const writeDegrees = (value: number, at: number) => header.writeInt32LE(Math.round(value * 1e7), at);
    for (const [i, value] of bounds.entries()) writeDegrees(value, 102 + 4 * i);
    header[118] = zooms[0];
    for (const axis of [0, 1]) writeDegrees((bounds[axis] + bounds[axis + 2]) / 2, 119 + 4 * axis);
    await writeAt(this.file, Buffer.concat([header, root]), 0);
    return out.position;
  }
}

/** Entries that do not fit the root go into leaves, which grow until the list of leaves fits. */
function directoriesOf(entries: Float64Array): { root: Uint8Array; leaves: Uint8Array[] } {
  const fits = (root: Uint8Array): boolean => HEADER_BYTES + root.length <= DATA_OFFSET;
  if (entries.length <= STRIDE * LEAF_ENTRIES) {
    const root = encodeDirectory(entries);
    if (fits(root)) return { root, leaves: [] };
  }
  for (let step = STRIDE * LEAF_ENTRIES; ; step *= 2) {
    const leaves: Uint8Array[] = [];
    const pointers: number[] = [];
    for (let first = 0, offset = 0; first < entries.length; first += step) {
      const leaf = encodeDirectory(entries.subarray(first, first + step));
      pointers.push(entries[first + TILE_ID], 0, leaf.length, offset);
      leaves.push(leaf);
      offset += leaf.length;
    }
    const root = encodeDirectory(Float64Array.from(pointers));
    if (fits(root)) return { root, leaves };
  }
}

/** The number of entries, and then a column of varints for each member. */
function encodeDirectory(entries: Float64Array): Uint8Array {
  const out = new ByteWriter();
  const column = (valueAt: (at: number) => number): void => {
    for (let at = 0; at < entries.length; at += STRIDE) out.varint(valueAt(at));
  };
  const endBefore = (at: number): number =>
    at > 0 ? entries[at - STRIDE + OFFSET] + entries[at - STRIDE + LENGTH] : -1;
  out.varint(entries.length / STRIDE);
  column((at) => entries[at + TILE_ID] - (at > 0 ? entries[at - STRIDE + TILE_ID] : 0));
  column((at) => entries[at + RUN_LENGTH]);
  column((at) => entries[at + LENGTH]);
  column((at) => (entries[at + OFFSET] === endBefore(at) ? 0 : entries[at + OFFSET] + 1));
  return gzipSync(out.finish());
}
