// The colour of each pixel of a Grid, from the categories that it holds.
import { MISSING } from '../../core/fields/category.ts';
import { type CategoryPlane, PIXELS } from '../../core/raster/grid.ts';
import { doublesAt, kernels, wordsAt } from '../../core/simd/kernels.ts';
import { type Blend, type Colour, fade, fromTransmission, transmission } from '../style/colour.ts';
import { clearedPixelColours } from './thematic.ts';

/** Logarithms are rounded to this many parts, so that their sums are exact in any order. */
const LOG_UNIT = 2 ** 14;
/** The logarithm of an opaque layer, in place of minus infinity. */
const MIN_LOG = -16;
/** The exponential of a sum of logarithms is the product of an entry from each table. Past their end it is 0. */
const FINE_BITS = 10;
const fineExponentials = Float64Array.from({ length: 1 << FINE_BITS }, (_, i) => Math.exp(-i / LOG_UNIT));
const coarseExponentials = Float64Array.from({ length: 1 << FINE_BITS }, (_, i) =>
  Math.exp(-(i << FINE_BITS) / LOG_UNIT),
);

const runsInput = wordsAt(kernels.CATEGORY_RUNS, 4 * kernels.MAX_CATEGORY_RUNS.value);
const coloursInput = wordsAt(kernels.CATEGORY_VALUES, MISSING + 1);
const logsInput = doublesAt(kernels.CATEGORY_VALUES, 4 * (MISSING + 1));
const bestCounts = wordsAt(kernels.CATEGORY_TOTALS, PIXELS);
const logSteps = doublesAt(kernels.CATEGORY_TOTALS, 4 * (PIXELS + 1));

function feed(kernel: (runs: number) => void, runs: CategoryPlane): void {
  for (let start = 0; start < runs.length; start += runsInput.length) {
    const part = runs.subarray(start, start + runsInput.length);
    runsInput.set(part);
    kernel(part.length / 4);
  }
}

/**
 * Each pixel takes the colour of its commonest category, of those whose colour is not 0. A tie goes to the rarer in the
 * dataset, but never to a missing value. The plane is that of `clearedPixelColours`.
 */
export function commonest(runs: CategoryPlane, colours: Int32Array): Int32Array {
  const pixels = clearedPixelColours();
  bestCounts.fill(0);
  coloursInput.set(colours);
  feed(kernels.keepCommonest, runs);
  return pixels;
}

/** What `blended` needs of each category's colour. */
export function logsOf(colours: readonly Colour[], blend: Blend): Float64Array {
  const shares = colours.flatMap((colour) => transmission(colour, blend));
  return Float64Array.from(shares, (share) => Math.round(Math.max(MIN_LOG, Math.log(share)) * LOG_UNIT));
}

function through(log: number): number {
  if (log <= -(1 << (2 * FINE_BITS))) return 0;
  return coarseExponentials[-log >> FINE_BITS] * fineExponentials[-log & ((1 << FINE_BITS) - 1)];
}

/** Every feature is a layer. Layers multiply, so their logarithms add, and a run changes the sum only at its ends. */
export function blended(runs: CategoryPlane, logs: Float64Array, blend: Blend, opacity: number): Int32Array {
  const pixels = clearedPixelColours();
  logSteps.fill(0);
  logsInput.set(logs);
  feed(kernels.addLogSteps, runs);
  for (let at = 0, red = 0, green = 0, blue = 0, background = 0, colour = 0; at < PIXELS; at++) {
    const step = 4 * at;
    if (logSteps[step] !== 0 || logSteps[step + 1] !== 0 || logSteps[step + 2] !== 0 || logSteps[step + 3] !== 0) {
      red += logSteps[step];
      green += logSteps[step + 1];
      blue += logSteps[step + 2];
      background += logSteps[step + 3];
      colour =
        background === 0
          ? 0
          : fade(fromTransmission(through(red), through(green), through(blue), through(background), blend), opacity);
    }
    pixels[at] = colour;
  }
  return pixels;
}
