/*
 * Points of the whole world in the order of one Hilbert curve. Every square of the quadtree is then one range of them,
 * so the points of a box are a few ranges, found without copying.
 */

import type { Uint32List } from '../memory/lists.ts';
import { type Square, sortAlongCurve } from './curve-sort.ts';
import { HILBERT_STEPS, stateBelow } from './hilbert.ts';
import { WORLD } from './mercator.ts';
import type { Box } from './tile.ts';

/** The sort leaves a square with this few points in any order. */
const MAX_UNSORTED = 16;
/** A search tests the points of a square one by one, once there are this few. */
const MAX_TESTED = 48;

const SPANS = Float64Array.from({ length: 33 }, (_, z) => WORLD / 2 ** z);

/** The quadrant of a point within its square of zoom `z`, as a position along the curve. */
const digitOf = (x: number, y: number, z: number, state: number): number =>
  (HILBERT_STEPS[state | (((x << z) >>> 31) << 7) | (((y << z) >>> 31) << 3)] >> 6) & 3;

export class SortedPoints {
  readonly length: number;
  /** x and y of each point in index units, as the bits of unsigned numbers. */
  readonly xy: Int32Array;
  /** The position that each point had before the sort. */
  readonly rows: Uint32Array;

  /** Sorts `packed` in place. A square of `maxUnsorted` points may be left in any order. */
  constructor(packed: Uint32Array, maxUnsorted = MAX_UNSORTED) {
    const length = packed.length >> 1;
    this.length = length;
    this.xy = new Int32Array(packed.buffer, packed.byteOffset, packed.length);
    this.rows = new Uint32Array(length);
    for (let i = 0; i < length; i++) this.rows[i] = i;
    sortAlongCurve(this, maxUnsorted);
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
