// Points, and the inside of a lens, come from the plain Grid: the index already has them exactly, at a bounded cost.

import { WORLD } from '../../core/geo/mercator.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import { frameOf } from '../../core/raster/frame.ts';
import {
  BIT_WORDS,
  bitPlane,
  type CategoryPlane,
  countPlane,
  FINE_SIDE,
  type Grid,
  numberPlane,
  PIXELS,
  ROW_WORDS,
  SIDE,
} from '../../core/raster/grid.ts';
import type { Circle } from '../format/dependency-box.ts';

/** 1 for each pixel of a Grid that is chosen. */
export type Mask = Uint8Array;

/** The pixels whose centres lie in a circle; undefined if there are none. */
export function lensMask(tile: Tile, circle: Circle): Mask | undefined {
  const { left, top, cellsPerUnit } = frameOf(tile, SIDE);
  const y = (circle.y - top) * cellsPerUnit - 0.5;
  const radius = circle.radius * cellsPerUnit;
  const nearest = circle.x + Math.round((left + SIDE / 2 / cellsPerUnit - circle.x) / WORLD) * WORLD;
  let mask: Mask | undefined;
  for (let row = Math.max(0, Math.ceil(y - radius)); row < SIDE && row <= y + radius; row++) {
    const half = Math.sqrt(Math.max(0, radius ** 2 - (row - y) ** 2));
    for (let turn = -1; turn <= 1; turn++) {
      const x = (nearest + turn * WORLD - left) * cellsPerUnit - 0.5;
      const from = Math.max(0, Math.ceil(x - half));
      const to = Math.min(SIDE, Math.floor(x + half) + 1);
      if (from >= to) continue;
      mask ??= new Uint8Array(PIXELS);
      mask.fill(1, row * SIDE + from, row * SIDE + to);
    }
  }
  return mask;
}

/** Adds the pixels that contain a point. A mark on a pixel's left or top edge may have been rounded up from the neighbouring pixel. */
export function addPointPixels(mask: Mask, points: Int32Array): Mask {
  for (let word = 0; word < BIT_WORDS; word++) {
    const sampleRow = Math.floor(word / ROW_WORDS);
    for (let bits = points[word]; bits !== 0; bits &= bits - 1) {
      const sampleColumn = 32 * (word % ROW_WORDS) + 31 - Math.clz32(bits & -bits);
      for (let corner = 0; corner < 4; corner++) {
        const row = Math.max(0, sampleRow - (corner >> 1)) >> 2;
        mask[row * SIDE + (Math.max(0, sampleColumn - (corner & 1)) >> 2)] = 1;
      }
    }
  }
  return mask;
}

/** Replaces the lines and the fill of the chosen pixels. */
export function pasteShapes(into: Grid, from: Grid, mask: Mask): void {
  for (const name of ['lines', 'fill'] as const) {
    const source = from[name];
    if (!source && !into[name]) continue;
    const target = bitPlane(into, name);
    for (let pixel = 0; pixel < PIXELS; pixel += 8) {
      let bits = 0;
      for (let i = 0; i < 8; i++) bits |= (15 * mask[pixel + i]) << (4 * i);
      const first = 4 * Math.floor(pixel / SIDE) * ROW_WORDS + ((pixel % SIDE) >> 3);
      for (let word = first; bits !== 0 && word < first + 4 * ROW_WORDS; word += ROW_WORDS) {
        target[word] = (target[word] & ~bits) | (source ? source[word] & bits : 0);
      }
    }
  }
}

/** Replaces the counts and the fields of the chosen pixels. */
export function pasteValues(into: Grid, from: Grid, mask: Mask): void {
  if (from.count) pastePixels(countPlane(into, 'count'), from.count, mask);
  if (from.fine) {
    const fine = countPlane(into, 'fine');
    for (let row = 0, cell = 0; row < FINE_SIDE; row++) {
      for (let column = 0; column < FINE_SIDE; column++, cell++) {
        if (mask[(row >> 1) * SIDE + (column >> 1)]) fine[cell] = from.fine[cell];
      }
    }
  }
  for (const [field, source] of from.numbers) {
    for (const name of ['n', 'sum', 'max'] as const) pastePixels(numberPlane(into, field)[name], source[name], mask);
  }
  for (const [field, source] of from.categories) {
    into.categories.set(field, pasteCategories(into.categories.get(field) ?? new Uint32Array(0), source, mask));
  }
}

function pastePixels(into: Uint32Array | Float64Array, from: Uint32Array | Float64Array, mask: Mask): void {
  for (let pixel = 0; pixel < PIXELS; pixel++) if (mask[pixel]) into[pixel] = from[pixel];
}

function pasteCategories(into: CategoryPlane, from: CategoryPlane, mask: Mask): CategoryPlane {
  const changes = new Uint32Array(PIXELS);
  changes[PIXELS - 1] = PIXELS;
  for (let pixel = PIXELS - 2; pixel >= 0; pixel--) {
    changes[pixel] = mask[pixel] === mask[pixel + 1] ? changes[pixel + 1] : pixel + 1;
  }
  const out = new Uint32List();
  const take = (plane: CategoryPlane, run: number, chosen: number): void => {
    for (let pixel = plane[run + 1]; pixel < plane[run + 2]; pixel = changes[pixel]) {
      if (mask[pixel] !== chosen) continue;
      for (const value of [plane[run], pixel, Math.min(changes[pixel], plane[run + 2]), plane[run + 3]])
        out.push(value);
    }
  };
  // Taking the lower id of the two planes each time keeps the runs grouped by rising id.
  for (let kept = 0, pasted = 0; kept < into.length || pasted < from.length; ) {
    const isKept = pasted === from.length || (kept < into.length && into[kept] <= from[pasted]);
    if (isKept) take(into, kept, 0);
    else take(from, pasted, 1);
    if (isKept) kept += 4;
    else pasted += 4;
  }
  return out.view();
}
