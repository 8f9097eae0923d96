/*
 * Every plane of a point follows from its cell on a lattice of 8 cells a pixel, so slices store only that cell. A
 * piece is a list of groups in Exp-Golomb codes, each with the points of one step and one combination of facets:
 *
 *   rows | group: step gap, combination, rows - 1, k, [bits of the gaps], the gap from each cell to the next | group ...
 */
import { paddedBox, TILE_SIZE, type Tile, tileSpan } from '../../core/geo/tile.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import { BitReader, BitWriter } from './exp-golomb.ts';
import type { StepRange } from './page-index.ts';

/** A lattice is at most this many zooms finer than its page needs, which keeps the number of a cell below 2^30. */
export const MAX_DEPTH = 3;
const CELLS_PER_PIXEL = 8;
/** A group of at least this many rows gives its length in bits, so that a reader can skip it. */
const MIN_SKIPPED_ROWS = 32;
/** The orders of the codes for the figures of a piece or a group. */
const ORDER = { rows: 12, step: 0, combination: 1, size: 2, k: 4, bits: 10 };

/** Square cells over a page's padded box, numbered by rows. */
export interface Lattice {
  left: number;
  top: number;
  /** The side of a cell in index units, which is a power of two. */
  cell: number;
  side: number;
}

export function latticeOf(page: Tile, depth: number): Lattice {
  const { left, top, right } = paddedBox(page);
  const cell = tileSpan(page.z) / (TILE_SIZE * CELLS_PER_PIXEL * 2 ** depth);
  return { left, top, cell, side: (right - left) / cell };
}

/** The cell of each point. All must lie in the padded box. */
export function cellsOf(xy: Float64Array, { left, top, cell, side }: Lattice): Uint32Array {
  const cells = new Uint32Array(xy.length / 2);
  const factor = 1 / cell;
  for (let i = 0; i < cells.length; i++) {
    cells[i] = Math.imul(((xy[2 * i + 1] - top) * factor) | 0, side) + (((xy[2 * i] - left) * factor) | 0);
  }
  return cells;
}

/** Consecutive points that have one step and one combination of facets, in rising order of step. */
export interface Groups {
  steps: Uint32Array;
  combinations: Uint32Array;
  /** Each group begins where the one before it ends. */
  ends: Uint32Array;
}

export const startOf = ({ ends }: Groups, group: number): number => (group === 0 ? 0 : ends[group - 1]);

/** A piece ends with the group that takes it to this many rows, and no group has more. */
export const MAX_GROUP_ROWS = 1 << 16;
/** A group has at most this many codes besides those of its rows. */
const GROUP_CODES = 5;
/** Encoding is synchronous, so one buffer per thread is safe. */
let writer: BitWriter | undefined;

/** Encodes the groups `first` to `end`. The cells of each group must be in rising order. */
export function encodePoints(groups: Groups, cells: Uint32Array, first: number, end: number): Uint8Array {
  const { steps, combinations, ends } = groups;
  writer ??= new BitWriter((2 + GROUP_CODES) * MAX_GROUP_ROWS);
  writer.write(ends[end - 1] - startOf(groups, first), ORDER.rows);
  for (let group = first; group < end; group++) {
    writer.write(group === first ? 0 : steps[group] - steps[group - 1], ORDER.step);
    writer.write(combinations[group], ORDER.combination);
    writeCells(writer, cells, startOf(groups, group), ends[group]);
  }
  return writer.take();
}

function writeCells(out: BitWriter, cells: Uint32Array, from: number, to: number): void {
  let gapBits = 0;
  for (let row = from, cell = 0; row < to; cell = cells[row++]) gapBits += 32 - Math.clz32(cells[row] - cell);
  const k = Math.max(0, Math.round(gapBits / (to - from) - 0.75)) | 0;
  out.write(to - from - 1, ORDER.size);
  out.write(k, ORDER.k);
  if (to - from >= MIN_SKIPPED_ROWS) out.write(codeBits(cells, from, to, k), ORDER.bits);
  for (let row = from, cell = 0; row < to; cell = cells[row++]) out.write(cells[row] - cell, k);
}

function codeBits(cells: Uint32Array, from: number, to: number, k: number): number {
  let bits = 0;
  for (let row = from, cell = 0; row < to; cell = cells[row++])
    bits += 63 - k - 2 * Math.clz32(cells[row] - cell + (1 << k));
  return bits;
}

/** The steps and combinations to take. `mask` has a 1 for each chosen combination. */
export interface Selection extends StepRange {
  mask: Uint8Array;
}

const groupCells = new Int32Array(MAX_GROUP_ROWS);

/** Collects the selected points of several pieces, each at the centre of its cell. */
export class PointDecoder {
  readonly xy = new Float64List();
  /** For each selected group: its combination, its first row among all rows of the pieces, and its number of rows. */
  readonly groups = new Uint32List();
  private rows = 0;

  clear(): void {
    this.xy.length = this.groups.length = this.rows = 0;
  }

  add(bytes: Uint8Array, firstStep: number, { from, to, mask }: Selection, lattice: Lattice): void {
    const reader = new BitReader(bytes);
    const rows = reader.read(ORDER.rows);
    this.xy.reserve(2 * rows);
    for (let row = 0, step = firstStep; row < rows; ) {
      step += reader.read(ORDER.step);
      if (step >= to) break;
      const combination = reader.read(ORDER.combination);
      const size = reader.read(ORDER.size) + 1;
      const k = reader.read(ORDER.k);
      const bits = size >= MIN_SKIPPED_ROWS ? reader.read(ORDER.bits) : 0;
      if (step >= from && mask[combination] === 1) {
        this.groups.push(combination);
        this.groups.push(this.rows + row);
        this.groups.push(size);
        this.addCells(reader, size, k, lattice);
      } else if (bits > 0) reader.skip(bits);
      else reader.readSums(k, groupCells, size);
      row += size;
    }
    this.rows += rows;
  }

  private addCells(reader: BitReader, size: number, k: number, { left, top, cell, side }: Lattice): void {
    const { values } = this.xy;
    const inverse = 1 / side;
    reader.readSums(k, groupCells, size);
    for (let i = 0, at = this.xy.length; i < size; i++, at += 2) {
      const number = groupCells[i];
      const row = ((number + 0.5) * inverse) | 0;
      values[at] = left + (number - Math.imul(row, side) + 0.5) * cell;
      values[at + 1] = top + (row + 0.5) * cell;
    }
    this.xy.length += 2 * size;
  }
}
