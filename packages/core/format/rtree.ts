/*
 * A packed R-tree over items that already lie along a Hilbert curve. Each box is four u16 (left, top, right, bottom)
 * on a lattice of 65,536 steps across the node's padded box. Levels are stored from the items up, 16 boxes to a
 * parent, until one has at most 16. Items keep their order, so a search returns the blocks of a shape together.
 */

import type { Box } from '../geo/tile.ts';
import type { ByteWriter } from '../memory/bytes.ts';

const FANOUT = 16;
const BOX_BYTES = 8;

function levelSizes(items: number): number[] {
  const sizes = [items];
  for (let size = items; size > FANOUT; sizes.push(size)) size = Math.ceil(size / FANOUT);
  return sizes;
}

export function rtreeBytes(items: number): number {
  return BOX_BYTES * levelSizes(items).reduce((sum, size) => sum + size);
}

function step(value: number, from: number, to: number): number {
  return Math.max(0, Math.min(65535, Math.floor(((value - from) / (to - from)) * 65536)));
}

/** `boxes` holds left, top, right and bottom of each item in index units. */
export function writeRtree(out: ByteWriter, boxes: Float64Array, extent: Box): void {
  let level = new Uint16Array(boxes.length);
  for (let i = 0; i < boxes.length; i++) {
    level[i] = i & 1 ? step(boxes[i], extent.top, extent.bottom) : step(boxes[i], extent.left, extent.right);
  }
  for (;;) {
    out.raw(new Uint8Array(level.buffer));
    if (level.length <= 4 * FANOUT) return;
    const parents = new Uint16Array(4 * Math.ceil(level.length / (4 * FANOUT)));
    for (let i = 0; i < level.length; i++) {
      const at = 4 * Math.floor(i / (4 * FANOUT)) + (i & 3);
      const isFirst = i % (4 * FANOUT) < 4;
      if (isFirst || (i & 2 ? level[i] > parents[at] : level[i] < parents[at])) parents[at] = level[i];
    }
    level = parents;
  }
}

/** The items whose boxes may meet the window, in rising order. */
export function searchRtree(tree: DataView, items: number, extent: Box, window: Box): number[] {
  const left = step(window.left, extent.left, extent.right);
  const right = step(window.right, extent.left, extent.right);
  const top = step(window.top, extent.top, extent.bottom);
  const bottom = step(window.bottom, extent.top, extent.bottom);
  const sizes = levelSizes(items);
  let start = rtreeBytes(items);
  let parents = [0];
  for (let level = sizes.length - 1; level >= 0; level--) {
    start -= BOX_BYTES * sizes[level];
    const found: number[] = [];
    for (const parent of parents) {
      for (let node = parent * FANOUT, end = Math.min(node + FANOUT, sizes[level]); node < end; node++) {
        const at = start + BOX_BYTES * node;
        if (tree.getUint16(at, true) > right || tree.getUint16(at + 4, true) < left) continue;
        if (tree.getUint16(at + 2, true) <= bottom && tree.getUint16(at + 6, true) >= top) found.push(node);
      }
    }
    parents = found;
  }
  return parents;
}
