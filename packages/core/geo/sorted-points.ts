/*
 * Points of the whole world in the order of one Hilbert curve. Every square of the quadtree is then one range of them,
 * so the points of a box are a few ranges, found without copying.
 */

import type { Uint32List } from '../memory/lists.ts';
import { HILBERT_STEPS } from './hilbert.ts';
import { WORLD } from './mercator.ts';
import type { Box } from './tile.ts';

/** The sort leaves a square with this few points in any order. */
const MAX_UNSORTED = 16;
/** A search tests the points of a square one by one, once there are this few. */
const MAX_TESTED = 48;
/** A range of more points than this is sorted by four zooms at a time, and a smaller one by two. */
const MIN_FOR_FOUR_ZOOMS = 400;

const SPANS = Float64Array.from({ length: 33 }, (_, z) => WORLD / 2 ** z);

/** A range of points that lie in one square, with the state of the curve there. */
interface Square {
  from: number;
  to: number;
  z: number;
  state: number;
}

/** The quadrant of a point within its square of zoom `z`, as a position along the curve. */
const digitOf = (x: number, y: number, z: number, state: number): number =>
  (HILBERT_STEPS[state | (((x << z) >>> 31) << 7) | (((y << z) >>> 31) << 3)] >> 6) & 3;

/**
 * The state of the curve in each of the squares some zooms below, by the state above and the square's position. One zoom
 * follows the rule of HILBERT_STEPS: the first and last quadrant swap the axes, and the last flips them too.
 */
function stateBelow(state: number, position: number, zooms: number): number {
  let below = state;
  for (let shift = 2 * zooms - 2; shift >= 0; shift -= 2) {
    const digit = (position >> shift) & 3;
    below ^= digit === 0 ? 0x100 : digit === 3 ? 0x300 : 0;
  }
  return below;
}

export class SortedPoints {
  readonly length: number;
  /** x and y of each point in index units, as the bits of unsigned numbers. */
  readonly xy: Int32Array;
  /** The position that each point had before the sort. */
  readonly rows: Int32Array;

  /** Sorts `packed` in place, by a radix sort from the top. It stops at squares of `maxUnsorted` points. */
  constructor(packed: Uint32Array, maxUnsorted = MAX_UNSORTED) {
    const length = packed.length >> 1;
    this.length = length;
    this.xy = new Int32Array(packed.buffer, packed.byteOffset, packed.length);
    this.rows = new Int32Array(length);
    for (let i = 0; i < length; i++) this.rows[i] = i;
    if (scratch.rows.length < length) scratch = scratchFor(Math.ceil(1.1 * length));
    const pending: Square[] = length > maxUnsorted ? [{ from: 0, to: length, z: 0, state: 0 }] : [];
    for (let square = pending.pop(); square; square = pending.pop()) {
      const { from, to, z, state } = square;
      const zooms = to - from >= MIN_FOR_FOUR_ZOOMS && z <= 28 ? 4 : 2;
      distribute(this, square, zooms);
      for (let digit = 0, start = from; digit < 1 << (2 * zooms) && z + zooms < 32; start = bucketEnds[digit++]) {
        if (bucketEnds[digit] - start <= maxUnsorted) continue;
        pending.push({ from: start, to: bucketEnds[digit], z: z + zooms, state: stateBelow(state, digit, zooms) });
      }
    }
  }

  /** Appends the first and end position of each range of points in a half-open box. They must be sorted in full. */
  search(box: Box, ranges: Uint32List): void {
    const { xy } = this;
    const first = ranges.length;
    const add = (from: number, to: number): void => {
      if (ranges.length > first && ranges.values[ranges.length - 1] === from) ranges.length--;
      else ranges.push(from);
      ranges.push(to);
    };
    const visit = (from: number, to: number, z: number, state: number): void => {
      const span = SPANS[z];
      const left = Math.floor((xy[2 * from] >>> 0) / span) * span;
      const top = Math.floor((xy[2 * from + 1] >>> 0) / span) * span;
      if (left >= box.right || left + span - 1 < box.left || top >= box.bottom || top + span - 1 < box.top) return;
      if (left >= box.left && left + span - 1 < box.right && top >= box.top && top + span - 1 < box.bottom) {
        add(from, to);
      } else if (to - from <= MAX_TESTED) {
        for (let i = from; i < to; i++) {
          const x = xy[2 * i] >>> 0;
          const y = xy[2 * i + 1] >>> 0;
          if (x >= box.left && x < box.right && y >= box.top && y < box.bottom) add(i, i + 1);
        }
      } else {
        for (let digit = 0, start = from; start < to; digit++) {
          const end = digit === 3 ? to : endOfQuadrant(xy, { from: start, to, z, state }, digit);
          if (end > start) visit(start, end, z + 1, stateBelow(state, digit, 1));
          start = end;
        }
      }
    };
    if (this.length > 0) visit(0, this.length, 0, 0);
  }
}

function endOfQuadrant(xy: Int32Array, { from, to, z, state }: Square, digit: number): number {
  let low = from;
  let high = to;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (digitOf(xy[2 * middle], xy[2 * middle + 1], z, state) <= digit) low = middle + 1;
    else high = middle;
  }
  return low;
}

const scratchFor = (length: number) => ({
  xy: new Int32Array(2 * length),
  rows: new Int32Array(length),
  digits: new Uint8Array(length),
});
/** It is kept from sort to sort, because new memory costs a page fault for every 4 KB. */
let scratch = scratchFor(0);

/** After `distribute`: the end of the range of each smaller square. */
const bucketEnds = new Int32Array(256);

/** One pass of a counting sort, which orders the points of a square by the squares `zooms` below it. */
function distribute({ xy, rows }: SortedPoints, { from, to, z, state }: Square, zooms: number): void {
  const { xy: movedXy, rows: movedRows, digits } = scratch;
  // Locals are faster in the loops than the variables of a bundled module.
  const [steps, ends] = [HILBERT_STEPS, bucketEnds];
  const buckets = 1 << (2 * zooms);
  const shift = 8 - 2 * zooms;
  for (let digit = 0; digit < buckets; digit++) ends[digit] = 0;
  for (let i = from; i < to; i++) {
    const digit = (steps[state | (((xy[2 * i] << z) >>> 28) << 4) | ((xy[2 * i + 1] << z) >>> 28)] & 255) >> shift;
    digits[i - from] = digit;
    ends[digit]++;
  }
  // The scratch arrays are used from their start, so that they stay in the processor's cache for small squares.
  for (let digit = 0, start = 0; digit < buckets; digit++) {
    start += ends[digit];
    ends[digit] = start - ends[digit];
  }
  for (let i = from; i < to; i++) {
    const at = ends[digits[i - from]]++;
    movedXy[2 * at] = xy[2 * i];
    movedXy[2 * at + 1] = xy[2 * i + 1];
    movedRows[at] = rows[i];
  }
  for (let digit = 0; digit < buckets; digit++) ends[digit] += from;
  if (to - from >= MIN_FOR_FOUR_ZOOMS) {
    xy.set(movedXy.subarray(0, 2 * (to - from)), 2 * from);
    rows.set(movedRows.subarray(0, to - from), from);
    return;
  }
  for (let i = from, at = 0; i < to; i++, at++) {
    xy[2 * i] = movedXy[2 * at];
    xy[2 * i + 1] = movedXy[2 * at + 1];
    rows[i] = movedRows[at];
  }
}
