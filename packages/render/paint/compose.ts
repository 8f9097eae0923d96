import { HALO, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { SIDE } from '../../core/raster/grid.ts';
import { type Colour, mix } from '../style/colour.ts';
import { coverage, fillOfMix, SAMPLES, type Samples, strokeOfMix } from './coverage.ts';
import { type ColourImage, clearedColours, type PixelRatio } from './image.ts';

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

/** The alpha of a colour over 0 to 16 samples, by `alpha * 17 + samples`. */
const partAlphas = Uint8Array.from({ length: 256 * (SAMPLES + 1) }, (_, i) =>
  Math.round((Math.floor(i / (SAMPLES + 1)) * (i % (SAMPLES + 1))) / SAMPLES),
);

function thinned(colour: Colour, samples: number): Colour {
  const alpha = partAlphas[(colour >>> 24) * (SAMPLES + 1) + samples];
  return alpha && (colour & 0xffffff) | (alpha << 24);
}

const strokes = new Int32Array(TILE_SIZE);
const fills = new Int32Array(TILE_SIZE);
/** For each pixel of the current row, flags for the inks that have been evaluated. */
const known = new Uint8Array(TILE_SIZE);
const STROKE = 1;
const FILL = 2;

/** Paints samples whose colours vary from pixel to pixel. An ink is asked once for each pixel that it covers. */
export function compose(samples: Samples, pixelRatio: PixelRatio, strokeInk: Ink, fillInk: Ink): ColourImage {
  const side = pixelRatio * TILE_SIZE;
  const shift = pixelRatio - 1;
  const mixes = coverage(samples, pixelRatio);
  const words = new Int32Array(mixes.buffer, mixes.byteOffset, mixes.length / 4);
  const colours = clearedColours(side);
  for (let y = 0; y < side; y++) {
    if ((y & shift) === 0) known.fill(0);
    const start = ((y >> shift) + HALO) * SIDE + HALO;
    for (let x = 0, pixel = y * side; x < side; x++, pixel++) {
      if ((x & 3) === 0 && words[pixel >> 2] === 0) {
        x += 3;
        pixel += 3;
        continue;
      }
      const column = x >> shift;
      const stroke = strokeOfMix[mixes[pixel]];
      const fill = fillOfMix[mixes[pixel]];
      if (stroke > 0 && (known[column] & STROKE) === 0) strokes[column] = strokeInk(start + column);
      if (fill > 0 && (known[column] & FILL) === 0) fills[column] = fillInk(start + column);
      known[column] |= (stroke && STROKE) | (fill && FILL);
      if (fill === 0) colours[pixel] = thinned(strokes[column], stroke);
      else if (stroke === 0) colours[pixel] = thinned(fills[column], fill);
      else colours[pixel] = mix(strokes[column], stroke / SAMPLES, fills[column], fill / SAMPLES);
    }
  }
  return { side, colours };
}
