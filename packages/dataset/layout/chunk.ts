/*
 * Features as a job keeps them between its tasks. This is not part of the stored format.
 *
 *   chunk:  block | block | ...
 *   block:  bytes of coordinates f64 | bytes of the rest f64 | coordinates | the rest, as V8 serializes it | padding
 *
 * A chunk with lines or polygons is one block. Single points are sorted along a Hilbert curve and cut into many, so that
 * a build task can read only the blocks of one region from each chunk.
 */

import { deserialize, serialize } from 'node:v8';
import type { Chunk, PackedChunk } from '../../core/features/ingest.ts';
import { concatColumns, gatherColumn } from '../../core/fields/columns.ts';
import { SortedPoints } from '../../core/geo/sorted-points.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import type { ByteRange, Store } from '../../store/store.ts';

const BLOCKS = 128;
const MIN_BLOCK_POINTS = 64;
const HEADER_BYTES = 16;

/** For each block of points: the position of its middle along the curve, its number of points and its stored bytes. */
export type PointBlock = [position: number, points: number, bytes: number];

/** `rows` are the positions that the points had in the input, on which keys and generalization rely. */
type StoredPoints = PackedChunk & { rows: Int32Array };

function encodeBlock(coordinates: ArrayBufferView, rest: object): Uint8Array[] {
  const tail = serialize(rest);
  return [
    bytesOf(Float64Array.of(coordinates.byteLength, tail.length)),
    bytesOf(coordinates),
    tail,
    new Uint8Array(-tail.length & 7),
  ];
}

/** The parts to store, and the blocks if it is a chunk of single points. Those are packed in place, which overwrites `coords`. */
export function encodeChunk({ coords, ...rest }: Chunk): { parts: Uint8Array[]; blocks?: PointBlock[] } {
  if (rest.paths) return { parts: encodeBlock(coords, rest) };
  const packed = new Uint32Array(coords.buffer, coords.byteOffset, coords.length);
  for (let i = 0; i < packed.length; i++) packed[i] = coords[i];
  const size = Math.max(MIN_BLOCK_POINTS, Math.ceil(rest.length / BLOCKS));
  // The blocks need only be compact, so the sort stops early.
  const points = new SortedPoints(packed, size / 2);
  const parts: Uint8Array[] = [];
  const blocks: PointBlock[] = [];
  for (let from = 0; from < rest.length; from += size) {
    const rows = points.rows.subarray(from, from + size);
    const { length } = rows;
    const columns = rest.columns.map((column) => concatColumns([gatherColumn(column, rows)]));
    const block = encodeBlock(packed.subarray(2 * from, 2 * (from + length)), { length, columns, rows });
    parts.push(...block);
    blocks.push([
      points.curvePosition(from + (length >> 1)),
      length,
      block.reduce((sum, part) => sum + part.length, 0),
    ]);
  }
  return { parts, blocks };
}

function decodeBlocks(stored: Uint8Array): (Chunk | StoredPoints)[] {
  const { buffer, byteOffset, length } = stored.byteOffset % 8 === 0 ? stored : new Uint8Array(stored);
  const blocks: (Chunk | StoredPoints)[] = [];
  for (let at = byteOffset + HEADER_BYTES; at < byteOffset + length; ) {
    const [size, tail] = new Float64Array(buffer, at - HEADER_BYTES, 2);
    const rest = deserialize(new Uint8Array(buffer, at + size, tail));
    blocks.push(
      rest.paths
        ? { ...rest, coords: new Float64Array(buffer, at, size / 8) }
        : { ...rest, packed: new Uint32Array(buffer, at, size / 4) },
    );
    at += size + tail + (-tail & 7) + HEADER_BYTES;
  }
  return blocks;
}

/** Some whole blocks of a chunk of single points. */
export async function loadPointBlocks(store: Store, key: string, range: ByteRange): Promise<PackedChunk[]> {
  return decodeBlocks(await store.read(key, range)) as StoredPoints[];
}

/** A whole chunk, with its features in the order of the input. */
export async function loadChunk(store: Store, key: string): Promise<Chunk | PackedChunk> {
  const object = await store.get(key);
  if (!object) throw new DamagedIndexError(`${key} is missing`);
  const decoded = decodeBlocks(object.bytes);
  if ('coords' in decoded[0]) return decoded[0];
  const blocks = decoded as StoredPoints[];
  const length = blocks.reduce((sum, block) => sum + block.length, 0);
  const packed = new Uint32Array(2 * length);
  const positions = new Int32Array(length);
  let position = 0;
  for (const { rows, packed: xy } of blocks) {
    for (let i = 0; i < rows.length; i++) {
      packed[2 * rows[i]] = xy[2 * i];
      packed[2 * rows[i] + 1] = xy[2 * i + 1];
      positions[rows[i]] = position++;
    }
  }
  const columns = blocks[0].columns.map((_, i) =>
    gatherColumn(concatColumns(blocks.map((block) => block.columns[i])), positions),
  );
  return { length, columns, packed };
}
