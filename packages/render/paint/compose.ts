import { HALO, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { PIXELS, SIDE } from '../../core/raster/grid.ts';
import { kernels, wordsAt } from '../../core/simd/kernels.ts';
import type { Colour } from '../style/colour.ts';
import { coverage, fillOfMix, type Samples, strokeOfMix } from './coverage.ts';
import { type ColourImage, type PixelRatio, sharedColours } from './image.ts';

/** A user's PNG. One of its pixels covers one pixel of the map. */
export interface Pattern {
  width: number;
  height: number;
  colours: Int32Array;
}

/** The colour of the stroke or fill at a pixel, given by its position in a plane of the Grid. */
export type Ink = (at: number) => Colour;

/** The pattern repeats from the north-west corner of the world, so that it is continuous across tiles. */
export function patternInk({ width, height, colours }: Pattern, tile: Tile): Ink {
  const repeat = (start: number, period: number) =>
    Int32Array.from({ length: SIDE }, (_, i) => (start * TILE_SIZE + i - HALO + HALO * period) % period);
  const columns = repeat(tile.x, width);
  const rows = repeat(tile.y, height);
  return (at) => colours[rows[(at / SIDE) | 0] * width + columns[at % SIDE]];
}

/** The colours of the stroke and of the fill at each pixel of a Grid. */
export const strokeColours = wordsAt(kernels.STROKE_COLOURS, PIXELS);
export const fillColours = wordsAt(kernels.FILL_COLOURS, PIXELS);

/** Asks an ink for the colour of each pixel of the tile that has samples by the table `samplesOfMix`. */
function applyInk(ink: Ink, mixes: Uint8Array, samplesOfMix: Uint8Array, shift: number, plane: Int32Array): void {
  const side = TILE_SIZE << shift;
  const words = new Int32Array(mixes.buffer, mixes.byteOffset, mixes.length / 4);
  for (let y = 0; y < TILE_SIZE; y++) {
    for (let x = 0, at = (y + HALO) * SIDE + HALO; x < TILE_SIZE; x++, at++) {
      const upper = (y * side + x) << shift;
      const lower = upper + shift * side;
      if ((upper & 3) === 0 && (words[upper >> 2] | words[lower >> 2]) === 0) {
        x += 3 >> shift;
        at += 3 >> shift;
        continue;
      }
      let samples = samplesOfMix[mixes[upper]];
      if (shift)
        samples |= samplesOfMix[mixes[upper + 1]] | samplesOfMix[mixes[lower]] | samplesOfMix[mixes[lower + 1]];
      if (samples !== 0) plane[at] = ink(at);
    }
  }
}

/**
 * Paints samples whose colours vary from pixel to pixel. An ink is asked once for each pixel that it covers. Without an
 * ink, the colours must already be in `strokeColours` or `fillColours`.
 */
export function compose(samples: Samples, pixelRatio: PixelRatio, strokeInk?: Ink, fillInk?: Ink): ColourImage {
  const mixes = coverage(samples, pixelRatio);
  if (strokeInk && samples.stroked) applyInk(strokeInk, mixes, strokeOfMix, pixelRatio - 1, strokeColours);
  if (fillInk && samples.fill) applyInk(fillInk, mixes, fillOfMix, pixelRatio - 1, fillColours);
  kernels.compose(pixelRatio);
  return { side: pixelRatio * TILE_SIZE, colours: sharedColours };
}
