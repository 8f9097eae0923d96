// Kernel density with the quartic kernel (1 - d²/r²)², so one feature gives 1 at its own place and 0 at the radius.
import { HALO, TILE_SIZE } from '../../core/geo/tile.ts';
import { SIDE } from '../../core/raster/grid.ts';
import { densityShader, MARGIN, MAX_RADIUS_CELLS } from '../paint/kernel-density.ts';
import { ancestor, forEachCell } from '../paint/surroundings.ts';
import { Classifier } from '../style/classing.ts';
import { fade, rampColour } from '../style/colour.ts';
import { binDistribution } from '../style/distributions.ts';
import { findWeight } from '../style/fields.ts';
import { countedThings, rampLegend } from '../style/legend.ts';
import { levelLimits, valueScale } from '../style/scale.ts';
import { type PaintContext, type Painter, wantedWeights, weightsOf } from './painter.ts';

/** Below the domain, the ramp's first colour fades out in this many steps. */
const FADE_LEVELS = 31;
const RAMP_LEVELS = 160;
/** The opacity at the start of the ramp, and the place on the ramp from which it is opaque. */
const FIRST_OPACITY = 0.4;
const OPAQUE_FROM = 0.7;

export function heatPainter({ summary, style, z, pixelRatio }: PaintContext<'heat'>): Painter {
  const field = findWeight(summary, style.field);
  const coarser = Math.max(0, Math.ceil(Math.log2(style.radius / MAX_RADIUS_CELLS)));
  const size = 1 << coarser;
  const stride = (TILE_SIZE >> coarser) + 2 * MARGIN;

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

  const shader = densityShader(style.radius / size, stride, levels.limits);

  return {
    wanted: wantedWeights(field),
    coarser,
    paint(grid, tile) {
      const weights = weightsOf(grid, field);
      if (!weights) return undefined;
      const cells = shader.clearedCells();
      const margin = MARGIN * size;
      const [left, top] = [tile.x * TILE_SIZE - margin, tile.y * TILE_SIZE - margin];
      if (z >= coarser) {
        // Each cell is one pixel of the ancestor's Grid.
        const source = ancestor(tile, coarser);
        const first = (top / size - source.y * TILE_SIZE + HALO) * SIDE + left / size - source.x * TILE_SIZE + HALO;
        for (let row = 0, at = first; row < stride; row++, at += SIDE)
          cells.set(weights.sum.subarray(at, at + stride), row * stride);
      } else {
        forEachCell(tile, { coarser, margin }, weights.n, (x, y, at) => {
          cells[((y - top) >> coarser) * stride + ((x - left) >> coarser)] += weights.sum[at];
        });
      }
      const side = pixelRatio * TILE_SIZE;
      const indices = shader.shade(side);
      return indices && { side, indices, palette, smooth: true };
    },
    legend() {
      const title = `${style.field ?? countedThings(summary.kinds)} within ${style.radius} px`;
      return rampLegend(title, values, (value) => palette[levels.classOf(value)], false);
    },
  };
}
