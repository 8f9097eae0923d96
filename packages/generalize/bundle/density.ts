import { CELLS, edgeLength } from './frame.ts';

const LAST = CELLS - 1;
/** Moving half as far again as the mean shift forms bundles in fewer rounds, and still converges. */
const GAIN = 1.5;

/** Adds a path in cells to a grid of densities. `period` is the width of the world in cells. */
export function addDensity(density: Float64Array, path: Float64Array, weight: number, period: number): void {
  for (let at = 2; at < path.length; at += 2) {
    const length = edgeLength(path, at);
    const steps = Math.min(CELLS, Math.ceil(length / 1.5));
    const mass = (weight * length) / steps;
    for (let step = 0.5; step < steps; step++) {
      let x = path[at - 2] + ((path[at] - path[at - 2]) * step) / steps;
      const y = path[at - 1] + ((path[at + 1] - path[at - 1]) * step) / steps;
      x -= period * Math.floor(x / period);
      if (x >= CELLS || y < 0 || y >= LAST) continue;
      const right = x - (x | 0);
      const down = y - (y | 0);
      const a = (y | 0) * CELLS + (x | 0);
      const b = (y | 0) * CELLS + ((x + 1) & LAST);
      density[a] += mass * (1 - right) * (1 - down);
      density[b] += mass * right * (1 - down);
      density[a + CELLS] += mass * (1 - right) * down;
      density[b + CELLS] += mass * right * down;
    }
  }
}

/** Convolves each row with a kernel, and transposes the result. */
function convolveRows(grid: Float64Array, kernel: Float64Array, wraps: boolean): Float64Array {
  const radius = kernel.length >> 1;
  const out = new Float64Array(grid.length);
  const sums = new Float64Array(CELLS);
  for (let row = 0; row < CELLS; row++) {
    sums.fill(0);
    for (let column = 0; column < CELLS; column++) {
      const value = grid[row * CELLS + column];
      if (value === 0) continue;
      const first = wraps ? column - radius : Math.max(0, column - radius);
      const last = wraps ? column + radius : Math.min(LAST, column + radius);
      for (let to = first; to <= last; to++) sums[to & LAST] += value * kernel[column - to + radius];
    }
    for (let column = 0; column < CELLS; column++) if (sums[column] !== 0) out[column * CELLS + row] = sums[column];
  }
  return out;
}

/** For each cell, x and y of the step toward the mean of the density around it, weighted by a Gaussian. */
export function meanShifts(density: Float64Array, sigma: number, wraps: boolean): Float32Array {
  const radius = Math.ceil(3 * sigma);
  const bell = new Float64Array(2 * radius + 1).map((_, i) => Math.exp(-0.5 * ((i - radius) / sigma) ** 2));
  const moment = bell.map((weight, i) => weight * (i - radius));
  const blurred = convolveRows(density, bell, wraps);
  const mass = convolveRows(blurred, bell, false);
  const xs = convolveRows(convolveRows(density, moment, wraps), bell, false);
  const ys = convolveRows(blurred, moment, false);
  const shifts = new Float32Array(2 * mass.length);
  for (let at = 0; at < mass.length; at++) {
    if (mass[at] === 0) continue;
    shifts[2 * at] = (GAIN * xs[at]) / mass[at];
    shifts[2 * at + 1] = (GAIN * ys[at]) / mass[at];
  }
  return shifts;
}
