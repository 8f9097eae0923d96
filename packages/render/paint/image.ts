import { TILE_SIZE } from '../../core/geo/tile.ts';
import { bytesAt, kernels, wordsAt } from '../../core/simd/kernels.ts';

/** 1 for 256 px, 2 for `@2x`. */
export type PixelRatio = 1 | 2;

export interface PaletteImage {
  side: number;
  indices: Uint8Array;
  /** The palette must not change, because the encoder caches its PNG chunks. */
  palette: Int32Array;
  /** Set when each row resembles the row above, so that PNG's Up filter compresses better. */
  smooth?: boolean;
}

export interface ColourImage {
  side: number;
  colours: Int32Array;
}

/** A painted tile, top row first. It lies in shared buffers: use it before the next `await`. */
export type Image = PaletteImage | ColourImage;

const MAX_PIXELS = (2 * TILE_SIZE) ** 2;
export const sharedIndices = bytesAt(kernels.INDICES, MAX_PIXELS);
export const sharedColours = wordsAt(kernels.COLOURS, MAX_PIXELS);

export const clearedIndices = (side: number): Uint8Array => sharedIndices.fill(0, 0, side * side);
export const clearedColours = (side: number): Int32Array => sharedColours.fill(0, 0, side * side);

/** A copy of the pixels as RGBA. */
export function copyColours(image: Image): Int32Array {
  const length = image.side ** 2;
  if (!('palette' in image)) return image.colours.slice(0, length);
  const colours = new Int32Array(length);
  for (let i = 0; i < length; i++) colours[i] = image.palette[image.indices[i]];
  return colours;
}
