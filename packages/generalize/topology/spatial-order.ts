import { hilbertOrder } from '../../core/geo/hilbert.ts';
import { pathBoxes } from './measures.ts';

/** The curve has this many cells a side. */
const CELLS = 4096;
const MAX_IN_A_CELL = 32;

/** Boxes, four numbers each, in the order of their centres along a Hilbert curve that refines where they crowd. */
export function spatialOrder(boxes: Float64Array): Uint32Array {
  const centres = new Float64Array(boxes.length / 2);
  for (let i = 0; i < centres.length; i++) {
    const at = 2 * i - (i & 1);
    centres[i] = (boxes[at] + boxes[at + 2]) / 2;
  }
  return orderPoints(centres);
}

function orderPoints(xy: Float64Array): Uint32Array {
  const order = hilbertOrder(xy);
  const [left, top, right, bottom] = pathBoxes(xy, [0, order.length]);
  const side = Math.max(right - left, bottom - top);
  if (!(side >= CELLS)) return order;
  const factor = (CELLS - 1) / side;
  const cellOf = (point: number): number =>
    Math.floor((xy[2 * point] - left) * factor) * CELLS + Math.floor((xy[2 * point + 1] - top) * factor);
  for (let from = 0, to = 1; from < order.length; from = to++) {
    const cell = cellOf(order[from]);
    while (to < order.length && cellOf(order[to]) === cell) to++;
    if (to - from <= MAX_IN_A_CELL) continue;
    const crowd = order.slice(from, to);
    const within = new Float64Array(2 * crowd.length).map((_, i) => xy[2 * crowd[i >> 1] + (i & 1)]);
    order.set(
      orderPoints(within).map((i) => crowd[i]),
      from,
    );
  }
  return order;
}
