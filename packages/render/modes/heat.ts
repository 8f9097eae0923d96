// Kernel density with the quartic kernel (1 - d²/r²)², so one feature gives 1 at its own place and 0 at the radius.
import { TILE_SIZE } from '../../core/geo/tile.ts';
import { clearedIndices } from '../paint/image.ts';
import { forEachCell } from '../paint/surroundings.ts';
import { Classifier } from '../style/classing.ts';
import { fade, rampColour } from '../style/colour.ts';
import { binDistribution } from '../style/distributions.ts';
import { findWeight } from '../style/fields.ts';
import { countedThings, rampLegend } from '../style/legend.ts';
import { levelLimits, valueScale } from '../style/scale.ts';
import { type PaintContext, type Painter, wantedWeights, weightsOf } from './painter.ts';

/** Cells are as small as they can be while the radius spans at most this many. That bounds the work of a tile. */
const MAX_RADIUS_CELLS = 8;
/** The margin around the tile, in cells: the radius, and one more for interpolation. */
const MARGIN = MAX_RADIUS_CELLS + 1;
const MAX_STRIDE = TILE_SIZE + 2 * MARGIN;

/** Below the domain, the ramp's first colour fades out in this many steps. */
const FADE_LEVELS = 31;
const RAMP_LEVELS = 160;
/** The opacity at the start of the ramp, and the place on the ramp from which it is opaque. */
const FIRST_OPACITY = 0.4;
const OPAQUE_FROM = 0.7;

const cells = new Float64Array(MAX_STRIDE * MAX_STRIDE);
const density = new Float64Array(MAX_STRIDE * MAX_STRIDE);
const rowIsUsed = new Uint8Array(MAX_STRIDE);
const line = new Float64Array(MAX_STRIDE);

/** A quarter of the kernel, in rows of 8. Weights on the axes are halved, because mirroring adds those cells twice. */
function quarterKernel(radius: number): Float64Array[] {
  return Array.from({ length: Math.ceil(radius) }, (_, dy) =>
    Float64Array.from(
      { length: MAX_RADIUS_CELLS },
      (_, dx) => Math.max(0, 1 - (dx * dx + dy * dy) / radius ** 2) ** 2 / (dx ? 1 : 2) / (dy ? 1 : 2),
    ),
  );
}

/** Adds `line`, convolved with one row of the kernel, to a row of `density`. The loop over taps is unrolled for speed. */
function addRow(taps: Float64Array, start: number, stride: number): void {
  const [w0, w1, w2, w3, w4, w5, w6, w7] = taps;
  for (let x = MARGIN - 1; x <= stride - MARGIN; x++) {
    const near = w0 * (line[x] + line[x]) + w1 * (line[x - 1] + line[x + 1]);
    const middle = w2 * (line[x - 2] + line[x + 2]) + w3 * (line[x - 3] + line[x + 3]);
    const far = w4 * (line[x - 4] + line[x + 4]) + w5 * (line[x - 5] + line[x + 5]);
    const rim = w6 * (line[x - 6] + line[x + 6]) + w7 * (line[x - 7] + line[x + 7]);
    density[start + x] += near + middle + (far + rim);
  }
}

function convolve(kernel: Float64Array[], stride: number): void {
  density.fill(0, 0, stride * stride);
  for (let y = MARGIN - 1; y <= stride - MARGIN; y++) {
    for (let dy = 0; dy < kernel.length; dy++) {
      if ((rowIsUsed[y - dy] | rowIsUsed[y + dy]) === 0) continue;
      const [above, below] = [(y - dy) * stride, (y + dy) * stride];
      for (let x = 0; x < stride; x++) line[x] = cells[above + x] + cells[below + x];
      addRow(kernel[dy], y * stride, stride);
    }
  }
}

/** Interpolates between the centres of cells. Density is smooth, so the search for a pixel's level starts from its neighbour's. */
function shade(stride: number, side: number, limits: Float64Array): Uint8Array {
  const indices = clearedIndices(side);
  const cellsPerPixel = (stride - 2 * MARGIN) / side;
  const origin = MARGIN - 0.5 + cellsPerPixel / 2;
  for (let y = 0; y < side; y++) {
    const row = Math.floor(origin + y * cellsPerPixel);
    const down = origin + y * cellsPerPixel - row;
    for (let x = 0, at = row * stride; x < stride; x++, at++) {
      line[x] = density[at] + (density[at + stride] - density[at]) * down;
    }
    for (let x = 0, level = 0; x < side; x++) {
      const place = origin + x * cellsPerPixel;
      const column = place | 0;
      const value = line[column] + (line[column + 1] - line[column]) * (place - column);
      while (level < limits.length && value > limits[level]) level++;
      while (level > 0 && value <= limits[level - 1]) level--;
      indices[y * side + x] = level;
    }
  }
  return indices;
}

export function heatPainter({ summary, style, z, pixelRatio }: PaintContext<'heat'>): Painter {
  const field = findWeight(summary, style.field);
  const coarser = Math.max(0, Math.ceil(Math.log2(style.radius / MAX_RADIUS_CELLS)));
  const size = 1 << coarser;
  const stride = (TILE_SIZE >> coarser) + 2 * MARGIN;
  const kernel = quarterKernel(style.radius / size);

  const totals = binDistribution(summary, z, { area: (Math.PI * style.radius ** 2) / 3, coarser }, field);
  // The domain starts at the 10th percentile, so that a few tiny weights do not take up most of the ramp.
  const least = totals.values[totals.shares.findIndex((share) => share >= 0.1)];
  const domain = style.domain ?? [least, Math.max(4 * least, ...totals.values)];
  const values = valueScale(style.scale, totals, domain);
  const rampLimits = levelLimits(values, RAMP_LEVELS).map((limit) => Math.max(limit, 0));
  const fadeLimits = Array.from({ length: FADE_LEVELS + 1 }, (_, i) => (rampLimits[0] * (i + 0.5)) / (FADE_LEVELS + 1));
  const levels = new Classifier([...fadeLimits, ...rampLimits]);
  const palette = Int32Array.from({ length: 1 + FADE_LEVELS + RAMP_LEVELS }, (_, level) => {
    const t = Math.max(0, level - FADE_LEVELS - 1) / (RAMP_LEVELS - 1);
    const rising = FIRST_OPACITY * Math.min(1, level / (FADE_LEVELS + 1)) + ((1 - FIRST_OPACITY) * t) / OPAQUE_FROM;
    return fade(rampColour(style.ramp, t), Math.min(1, rising) * style.opacity);
  });

  return {
    wanted: wantedWeights(field),
    coarser,
    paint(grid, tile) {
      const weights = weightsOf(grid, field);
      if (!weights) return undefined;
      cells.fill(0, 0, stride * stride);
      rowIsUsed.fill(0);
      const margin = MARGIN * size;
      forEachCell(tile, { coarser, margin }, weights.n, (x, y, at) => {
        const row = Math.floor((y - tile.y * TILE_SIZE + margin) / size);
        cells[row * stride + Math.floor((x - tile.x * TILE_SIZE + margin) / size)] += weights.sum[at];
        rowIsUsed[row] = 1;
      });
      if (!rowIsUsed.includes(1)) return undefined;
      convolve(kernel, stride);
      const side = pixelRatio * TILE_SIZE;
      return { side, indices: shade(stride, side, levels.limits), palette, smooth: true };
    },
    legend() {
      const title = `${style.field ?? countedThings(summary.kinds)} within ${style.radius} px`;
      return rampLegend(title, values, (value) => palette[levels.classOf(value)], false);
    },
  };
}
