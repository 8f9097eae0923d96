import { storedCode } from '../format/magnitude.ts';
import type { Refinement } from './refinement.ts';

/**
 * A spiral or a zigzag splits next to its end every time, in quadratic time. From this depth on the splitter is the
 * middle vertex. Its error is still the distance of the farthest, so the tolerance is still met.
 */
const MAX_FREE_SPLIT_DEPTH = 48;

/** A stack of bases to split, at most one per level: first vertex, last vertex and depth. */
const waiting = new Uint32Array(3 * (MAX_FREE_SPLIT_DEPTH + 34));

/** Splits each base at the vertex farthest from it. The error is that distance. */
export function douglasPeucker(xy: Float64Array, first: number, last: number, tree: Refinement): void {
  let size = 0;
  for (let from = first, to = last, depth = 0; ; ) {
    if (to - from < 2) {
      if (size === 0) return;
      depth = waiting[--size];
      to = waiting[--size];
      from = waiting[--size];
      continue;
    }
    const x = xy[2 * from];
    const y = xy[2 * from + 1];
    const dx = xy[2 * to] - x;
    const dy = xy[2 * to + 1] - y;
    const inverse = dx === 0 && dy === 0 ? 0 : 1 / (dx * dx + dy * dy);
    const middle = (from + to) >>> 1;
    let splitter = middle;
    let farthest = 0;
    for (let vertex = from + 1; vertex < to; vertex++) {
      const px = xy[2 * vertex] - x;
      const py = xy[2 * vertex + 1] - y;
      const share = (px * dx + py * dy) * inverse;
      const along = share < 0 ? 0 : Math.min(share, 1);
      const squared = (px - along * dx) * (px - along * dx) + (py - along * dy) * (py - along * dy);
      if (squared > farthest) {
        farthest = squared;
        splitter = vertex;
      }
    }
    if (depth++ >= MAX_FREE_SPLIT_DEPTH) splitter = middle;
    tree.lo[splitter] = from;
    tree.hi[splitter] = to;
    tree.errors[splitter] = storedCode(Math.sqrt(farthest));
    waiting[size++] = splitter;
    waiting[size++] = to;
    waiting[size++] = depth;
    to = splitter;
  }
}
