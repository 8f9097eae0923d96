// Dot density: each polygon gets one dot for every `per` units of a field. The dots are then drawn as points.
import { emptyContents } from '../../core/features/contents.ts';
import type { NumberField } from '../../core/fields/number.ts';
import { paddedBox } from '../../core/geo/tile.ts';
import { releaseGrid } from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import { ParameterError } from '../../core/validation/query.ts';
import { dotsIn, MAX_DOTS, placeDots } from '../dots/dot-map.ts';
import { fade } from '../style/colour.ts';
import { findField } from '../style/fields.ts';
import { formatNumber, markerEntry, swatch } from '../style/legend.ts';
import type { PaintContext, Painter } from './painter.ts';
import { shapePainter } from './shape.ts';

/** By default a dot stands for a round number of units that gives at most this many dots. */
const DEFAULT_DOTS = 50_000;

/** The least of 1, 2, 5, 10, 20… times a power of ten that is not below the value. */
function roundUp(value: number): number {
  const power = Math.floor(Math.log10(value));
  return (
    [1, 2, 5].map((digit) => Number(`${digit}e${power}`)).find((round) => round >= value) ?? Number(`1e${power + 1}`)
  );
}

/** Only values above 0 get dots. With negative values, their sum comes from the histogram and may be a little high. */
function positiveTotal({ min, mean, count, histogram }: NumberField): number {
  return min >= 0
    ? mean * count
    : histogram.values.reduce((sum, value, i) => sum + Math.max(0, value) * histogram.counts[i], 0);
}

export function dotsPainter(context: PaintContext<'dots'>): Painter {
  const { summary, style } = context;
  if (summary.kinds.polygons === 0) {
    throw new ParameterError(
      'mode',
      `mode=dots fills polygons, and ${summary.name} has none`,
      'another mode, such as symbol',
    );
  }
  const { index, field } = findField(summary, style.field, 'number');
  const total = positiveTotal(field);
  const isWhole = field.histogram.values.every(Number.isInteger);
  const per = style.per ?? (total > 0 ? Math.max(isWhole ? 1 : 0, roundUp(total / DEFAULT_DOTS)) : 1);
  if (total / per > MAX_DOTS) {
    const problem = `per=${per} would make ${formatNumber(total / per)} dots, and the limit is ${formatNumber(MAX_DOTS)}`;
    throw new ParameterError('per', problem, `${roundUp(total / MAX_DOTS)} or more`);
  }
  const points = shapePainter({
    ...context,
    summary: { ...summary, kinds: { points: 1, lines: 0, polygons: 0 } },
    style: { ...style, mode: 'shape', width: 0 },
  });

  return {
    async query(dataset, tile) {
      const dots = await placeDots(dataset, tile, index, per);
      return () => {
        const xy = dotsIn(dots, paddedBox(tile));
        const grid = rasterize({ ...emptyContents(), points: { length: xy.length / 2, xy } }, tile, points.wanted, []);
        const image = points.paint(grid, tile);
        releaseGrid(grid);
        return image;
      };
    },
    legend() {
      const dot = swatch(`1 dot = ${formatNumber(per, 15)}`, fade(style.color, style.opacity));
      const entries = [{ ...dot, value: per, radius: style.radius, ...markerEntry(style.marker) }];
      return { title: field.name, type: 'swatches', entries, breaks: [] };
    },
  };
}
