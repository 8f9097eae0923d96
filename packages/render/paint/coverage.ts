// Anti-aliasing: each pixel counts its samples under the stroke, and those under the fill alone.

import { TILE_SIZE } from '../../core/geo/tile.ts';
import { BIT_WORDS } from '../../core/raster/grid.ts';
import { bytesAt, kernels, wordsAt } from '../../core/simd/kernels.ts';
import type { PixelRatio } from './image.ts';

export const SAMPLES = 16;

/** A mix is the index of a pair (stroke samples, fill samples) that adds to at most 16. With no fill, it is the stroke. */
const firstMixOfFill = Uint8Array.from({ length: SAMPLES + 1 }, (_, fill) => (fill * (2 * SAMPLES + 3 - fill)) / 2);
export const MIXES = firstMixOfFill[SAMPLES] + 1;
export const strokeOfMix = bytesAt(kernels.MIX_STROKES, MIXES);
export const fillOfMix = bytesAt(kernels.MIX_FILLS, MIXES);
for (let fill = 0; fill <= SAMPLES; fill++) {
  for (let stroke = 0; stroke + fill <= SAMPLES; stroke++) {
    strokeOfMix[firstMixOfFill[fill] + stroke] = stroke;
    fillOfMix[firstMixOfFill[fill] + stroke] = fill;
  }
}

const fillInput = wordsAt(kernels.PLANE, BIT_WORDS);
const mixes = bytesAt(kernels.MIXES, (2 * TILE_SIZE) ** 2);

/** The samples of a tile. If `stroked` is set, the samples under the stroke are in `stroke` of dilate.ts. */
export interface Samples {
  stroked: boolean;
  fill?: Int32Array;
}

/** The mix of each pixel. It is valid until the next call. */
export function coverage({ stroked, fill }: Samples, pixelRatio: PixelRatio): Uint8Array {
  if (fill) fillInput.set(fill);
  kernels.coverage(pixelRatio, stroked, fill !== undefined);
  return mixes;
}
