// The modes that add up features in bins: hexagons and squares.
import { TILE_SIZE } from '../../core/geo/tile.ts';
import { badValue, missing } from '../../core/validation/query.ts';
import { hexagons } from '../paint/hexagons.ts';
import { clearedIndices } from '../paint/image.ts';
import { squares } from '../paint/squares.ts';
import { forEachCell } from '../paint/surroundings.ts';
import { STRENGTHS } from '../paint/tiling.ts';
import { fade, rampColour } from '../style/colour.ts';
import { binDistribution, fieldDistribution } from '../style/distributions.ts';
import { findField } from '../style/fields.ts';
import { countedThings, rampLegend } from '../style/legend.ts';
import { levelsOf, mirrored, type ValueScale, valueScale } from '../style/scale.ts';
import { type PaintContext, type Painter, wantedWeights, weightsOf } from './painter.ts';

/** Every strength of every colour must fit one palette. */
const LEVELS = 63;

function scaleOf({ summary, style, z }: PaintContext<'hex' | 'square'>, area: number, coarser: number): ValueScale {
  const found = style.field === undefined ? undefined : findField(summary, style.field, 'number');
  if (style.aggregate !== 'sum') {
    if (!found) missing('field', `with aggregate=${style.aggregate}, the name of a number field`);
    return valueScale(style.scale, fieldDistribution(found.field), style.domain);
  }
  const totals = binDistribution(summary, z, { area, coarser }, found?.index);
  const scale = valueScale(style.scale, totals, style.domain);
  return found && found.field.min < 0 && !style.domain ? mirrored(scale) : scale;
}

export function binPainter(context: PaintContext<'hex' | 'square'>): Painter {
  const { summary, style, z, pixelRatio } = context;
  const { aggregate, gap } = style;
  if (gap > style.size / 2) throw badValue('gap', String(gap), `at most half of size, which is ${style.size / 2}`);
  const field = style.field === undefined ? undefined : findField(summary, style.field, 'number').index;
  const tiling = (style.mode === 'hex' ? hexagons : squares)(z, style.size, gap);
  const { margin, coarser } = tiling;
  const values = scaleOf(context, tiling.area, Math.min(coarser, z));
  const levels = levelsOf(values, LEVELS);
  const palette = Int32Array.from({ length: 1 + LEVELS * STRENGTHS }, (_, i) => {
    if (i === 0) return 0;
    const colour = rampColour(style.ramp, Math.floor((i - 1) / STRENGTHS) / (LEVELS - 1));
    return fade(colour, (style.opacity * (((i - 1) % STRENGTHS) + 1)) / STRENGTHS);
  });
  const firstIndexOf = (value: number) => 1 + STRENGTHS * levels.classOf(value);

  return {
    wanted: wantedWeights(field),
    coarser,
    paint(grid, tile) {
      const weights = weightsOf(grid, field);
      if (!weights) return undefined;
      const bins = tiling.around(tile);
      const n = new Float64Array(bins.length);
      const totals = new Float64Array(bins.length);
      const maxima = aggregate === 'max' ? weights.max : undefined;
      forEachCell(tile, { coarser, margin }, weights.n, (x, y, at) => {
        const bin = bins.find(x, y);
        if (bin < 0) return;
        if (!maxima) totals[bin] += weights.sum[at];
        else if (n[bin] === 0 || maxima[at] > totals[bin]) totals[bin] = maxima[at];
        n[bin] += weights.n[at];
      });
      const side = pixelRatio * TILE_SIZE;
      const indices = clearedIndices(side);
      for (let bin = 0; bin < n.length; bin++) {
        if (n[bin] === 0) continue;
        const value = aggregate === 'mean' ? totals[bin] / n[bin] : totals[bin];
        bins.draw(bin, firstIndexOf(value), indices, side);
      }
      return { side, indices, palette };
    },
    legend() {
      const title = `${field === undefined ? countedThings(summary.kinds) : `${style.field}, ${aggregate}`} per ${style.mode === 'hex' ? 'hexagon' : 'square'}`;
      return rampLegend(title, values, (value) => palette[firstIndexOf(value) + STRENGTHS - 1], field === undefined);
    },
  };
}
