import { kernels } from '../simd/kernels.ts';
import { PIXELS } from './grid.ts';

const input = new Uint32Array(kernels.memory.buffer, kernels.COUNTS.value, PIXELS);
const bins = new Uint32Array(kernels.memory.buffer, kernels.BINS.value, 2 * kernels.COUNT_BINS.value);

/** The sum and the maximum of the counts in a quadrant of a tile. */
export interface QuadrantCounts {
  mass: number;
  most: number;
}

/**
 * Sorts the non-empty pixels of each quadrant, without the halo, into four bins for each doubling of the count. It
 * calls `add` with the largest count and the pixels of each bin.
 */
export function binCounts(count: Uint32Array, add: (largest: number, pixels: number) => void): QuadrantCounts[] {
  input.set(count);
  return [0, 1, 2, 3].map((quadrant) => {
    const mass = kernels.binQuadrant(quadrant);
    let most = 0;
    for (let i = 0; i < bins.length; i += 2) {
      if (bins[i] === 0) continue;
      most = bins[i + 1];
      add(most, bins[i]);
    }
    return { mass, most };
  });
}
