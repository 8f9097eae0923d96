// Turns weights in a square of cells into levels of kernel density at each pixel.
import { TILE_SIZE } from '../../core/geo/tile.ts';
import { bytesAt, doublesAt, kernels } from '../../core/simd/kernels.ts';
import { sharedIndices } from './image.ts';

/** The margin around the tile, in cells: the radius, and one more for interpolation. */
export const MARGIN = kernels.HEAT_MARGIN.value;
/** Cells are as small as they can be while the radius spans at most this many. That bounds the work of a tile. */
export const MAX_RADIUS_CELLS = MARGIN - 1;
const BUCKETS = kernels.LEVEL_BUCKETS.value;

const cells = doublesAt(kernels.CELLS, (TILE_SIZE + 2 * MARGIN) ** 2);
const tapsInput = doublesAt(kernels.TAPS, MAX_RADIUS_CELLS ** 2);
const limitsInput = doublesAt(kernels.LIMITS, 256);
const firstLevelsInput = bytesAt(kernels.FIRST_LEVELS, BUCKETS);

/** A quarter of the quartic kernel. Weights on the axes are halved, because mirroring adds those cells twice. */
function quarterKernel(radius: number): Float64Array {
  return tapsInput.map((_, i) => {
    const [dx, dy] = [i % MAX_RADIUS_CELLS, Math.floor(i / MAX_RADIUS_CELLS)];
    return Math.max(0, 1 - (dx * dx + dy * dy) / radius ** 2) ** 2 / (dx ? 1 : 2) / (dy ? 1 : 2);
  });
}

/** `radius` and `stride` are in cells. A pixel's level is the number of `limits` that its density exceeds; all are above 0. */
export function densityShader(radius: number, stride: number, limits: Float64Array) {
  const taps = quarterKernel(radius);
  const endedLimits = Float64Array.of(...limits, Number.POSITIVE_INFINITY);
  // The high 32 bits of a positive double rise with it, so they can index a table of where to start the search.
  const keys = new Int32Array(limits.buffer).filter((_, i) => i % 2 === 1);
  const shift = Math.max(0, 32 - Math.clz32(keys[keys.length - 1] - keys[0]) - Math.log2(BUCKETS));
  const firstLevels = new Uint8Array(BUCKETS);
  for (const [level, key] of keys.entries()) firstLevels.fill(level + 1, Math.max(0, (key - keys[0]) >> shift) + 1);
  return {
    /** The weights, to be filled before `shade`. */
    clearedCells: (): Float64Array => cells.fill(0, 0, stride * stride),
    /** Returns undefined if every weight is 0. */
    shade(side: number): Uint8Array | undefined {
      tapsInput.set(taps);
      limitsInput.set(endedLimits);
      firstLevelsInput.set(firstLevels);
      if (!kernels.convolve(stride, Math.ceil(radius))) return undefined;
      kernels.shade(stride, side, keys[0], shift);
      return sharedIndices;
    },
  };
}
