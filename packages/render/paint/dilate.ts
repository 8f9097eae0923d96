/*
 * Width is a dilation of the marks by a disc. A mark lies on a corner of the lattice and a sample at the centre of a
 * cell, so a disc covers an even number of rows and columns. With a radius of 2 samples (a line 1 px wide):
 *
 *     . x x .     halves[1] = 1
 *     x x x x     halves[0] = 2
 *        o
 *     x x x x
 *     . x x .
 */

import { HALO, TILE_SIZE } from '../../core/geo/tile.ts';
import { BIT_WORDS } from '../../core/raster/grid.ts';
import { bytesAt, kernels, wordsAt } from '../../core/simd/kernels.ts';

/** The tile's own samples, in a bit plane. */
export const FIRST_ROW = 4 * HALO;
export const END_ROW = FIRST_ROW + 4 * TILE_SIZE;

/** For each pair of rows, from the mark outward, the samples covered on each side of it. */
export type Disc = Uint8Array;

/** The radius is in pixels, below 16. Any radius above 0 covers the four samples around a mark. */
export function discOf(radius: number): Disc {
  const samples = radius > 0 ? Math.max(4 * radius, 0.75) : 0;
  const halves: number[] = [];
  for (let y = 0.5; y * y + 0.25 <= samples * samples; y++) {
    halves.push(Math.floor(Math.sqrt(samples * samples - y * y) + 0.5));
  }
  return Uint8Array.from(halves);
}

/** A range of rows that share a disc. Each sample is covered by the marks in a disc centred `shift` rows below it. */
export interface Band {
  first: number;
  end: number;
  shift: number;
  disc: Disc;
}

export const marksInput = wordsAt(kernels.PLANE, BIT_WORDS);
const discInput = bytesAt(kernels.DISC, 4 * HALO);

/** The samples under the stroke of the tile being painted. */
export const stroke = wordsAt(kernels.STROKE, BIT_WORDS);

/** Adds to `stroke` the tile's samples that lie within the disc of a mark. Returns false when no mark is near. */
export function dilate(marks: Int32Array, bands: readonly Band[]): boolean {
  marksInput.set(marks);
  let isNear = false;
  for (const { first, end, shift, disc } of bands) {
    discInput.set(disc);
    if (disc.length > 0 && kernels.dilate(disc.length, first, end, shift)) isNear = true;
  }
  return isNear;
}
