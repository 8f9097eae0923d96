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
import { ColumnJoiner, compactColumn, concatColumns, gatherColumn } from '../../core/fields/columns.ts';
import { curvePosition } from '../../core/geo/hilbert.ts';
import { SortedPoints } from '../../core/geo/sorted-points.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import type { ByteRange, Store } from '../../store/store.ts';

const BLOCKS = 128;
const MIN_BLOCK_POINTS = 64;
const HEADER_BYTES = 16;
const PARALLEL_READS = 8;

/** For each block of points: the position of its middle along the curve, its number of points and its stored bytes. */
export type PointBlock = [position: number, points: number, bytes: number];

/** `rows` are the positions that the points had in the input, on which keys and generalization rely. */
type StoredPoints = PackedChunk & { rows: Uint32Array; range: [least: number, greatest: number] };

/** The points of a chunk from one position along the curve up to another, and the whole blocks that hold them. */
export interface PointSelection extends ByteRange {
  key: string;
  from: number;
  to: number;
  /** The points in those blocks. */
  maxPoints: number;
}

/**
 * Bounds on the positions of a block's points. The sort leaves fewer points in disorder than half a block, so they lie
 * between the middles of its neighbours. The last block may be short, so its middle bounds nothing.
 */
export function curveRangeOf(blocks: readonly PointBlock[], index: number): [least: number, greatest: number] {
  return [index > 0 ? blocks[index - 1][0] : 0, index < blocks.length - 2 ? blocks[index + 1][0] : Infinity];
}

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
  narrow(coords, packed);
  const size = Math.max(MIN_BLOCK_POINTS, Math.ceil(rest.length / BLOCKS));
  // The blocks need only be compact, so the sort stops early.
  const points = new SortedPoints(packed, size / 2);
  const parts: Uint8Array[] = [];
  const blocks = Array.from({ length: Math.ceil(rest.length / size) }, (_, i): PointBlock => {
    const length = Math.min(size, rest.length - i * size);
    const middle = i * size + (length >> 1);
    return [curvePosition(packed[2 * middle], packed[2 * middle + 1]), length, 0];
  });
  for (const [i, [, length]] of blocks.entries()) {
    const from = i * size;
    const rows = points.rows.subarray(from, from + length);
    const range = curveRangeOf(blocks, i);
    const columns = rest.columns.map((column) => compactColumn(gatherColumn(column, rows)));
    const block = encodeBlock(packed.subarray(2 * from, 2 * (from + length)), { length, columns, rows, range });
    parts.push(...block);
    blocks[i][2] = block.reduce((sum, part) => sum + part.length, 0);
  }
  return { parts, blocks };
}

/** The two may share their memory. A loop in a function of its own is optimized sooner and better. */
function narrow(coords: Float64Array, packed: Uint32Array): void {
  for (let i = 0; i < packed.length; i++) packed[i] = coords[i];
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

/** Joins one or more selections in their order. It reads a few at a time, so that their bytes never add to the peak memory. */
export async function loadPoints(store: Store, selections: readonly PointSelection[]): Promise<PackedChunk> {
  const maxPoints = selections.reduce((sum, selection) => sum + selection.maxPoints, 0);
  const packed = new Uint32Array(2 * maxPoints);
  let joiners: ColumnJoiner[] | undefined;
  let length = 0;
  for (let first = 0; first < selections.length; first += PARALLEL_READS) {
    const reads = selections.slice(first, first + PARALLEL_READS).map((selection) => loadSelection(store, selection));
    for (const block of (await Promise.all(reads)).flat()) {
      joiners ??= block.columns.map((column) => new ColumnJoiner(column, maxPoints));
      for (const [i, joiner] of joiners.entries()) joiner.add(block.columns[i]);
      packed.set(block.packed, 2 * length);
      length += block.length;
    }
  }
  return { length, packed: packed.subarray(0, 2 * length), columns: joiners?.map((joiner) => joiner.finish()) ?? [] };
}

async function loadSelection(store: Store, { key, offset, length, from, to }: PointSelection): Promise<PackedChunk[]> {
  const blocks = decodeBlocks(await store.read(key, { offset, length })) as StoredPoints[];
  return blocks.map((block) => (block.range[0] >= from && block.range[1] < to ? block : pointsWithin(block, from, to)));
}

/** This overwrites the block's coordinates and rows. */
function pointsWithin({ packed, columns, rows }: StoredPoints, from: number, to: number): PackedChunk {
  let length = 0;
  for (let i = 0; i < rows.length; i++) {
    const position = curvePosition(packed[2 * i], packed[2 * i + 1]);
    if (position < from || position >= to) continue;
    packed[2 * length] = packed[2 * i];
    packed[2 * length + 1] = packed[2 * i + 1];
    rows[length++] = i;
  }
  const kept = rows.subarray(0, length);
  return { length, packed: packed.subarray(0, 2 * length), columns: columns.map((all) => gatherColumn(all, kept)) };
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
  const positions = new Uint32Array(length);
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
