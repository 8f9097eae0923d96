// The two modes that colour each pixel by its own count.
import { TILE_SIZE } from '../../core/geo/tile.ts';
import { CountLevels } from '../paint/spread.ts';
import { fade, rampColour, stackColours } from '../style/colour.ts';
import { pixelDistribution } from '../style/distributions.ts';
import { formatNumber, rampLegend, swatch } from '../style/legend.ts';
import { levelsOf, valueScale } from '../style/scale.ts';
import type { GridPainter, PaintContext, Painter } from './painter.ts';
import { stackLegend } from './shape.ts';

/** A palette has 256 entries, and one is transparent. */
const LEVELS = 255;

function countPainter(
  { style, pixelRatio }: PaintContext<'presence' | 'density'>,
  palette: Int32Array,
  levelOf: (count: number) => number,
): Omit<GridPainter, 'legend'> {
  const plane = pixelRatio === 1 ? 'count' : 'fine';
  const levels = new CountLevels(levelOf);
  return {
    wanted: { planes: [plane] },
    paint(grid) {
      const counts = grid[plane];
      return (
        counts && { side: pixelRatio * TILE_SIZE, indices: levels.paint(counts, pixelRatio, style.spread), palette }
      );
    },
  };
}

export function presencePainter(context: PaintContext<'presence'>): Painter {
  const { color, opacity, min, blend } = context.style;
  const palette =
    blend === 'normal' ? Int32Array.of(0, fade(color, opacity)) : stackColours(color, blend, opacity, LEVELS + 1);
  return {
    ...countPainter(context, palette, (count) => (count < min ? 0 : Math.min(count, palette.length - 1))),
    legend() {
      if (blend !== 'normal') return stackLegend(palette, min);
      const entries = [{ ...swatch(`${formatNumber(min)} or more`, palette[1]), value: min }];
      return { title: 'Features per pixel', type: 'swatches', entries, breaks: [min] };
    },
  };
}

export function densityPainter(context: PaintContext<'density'>): Painter {
  const { summary, style, z, pixelRatio } = context;
  // A half pixel is a pixel of the next zoom.
  const values = valueScale(style.scale, pixelDistribution(summary.scales, z + pixelRatio - 1), style.domain);
  const levels = levelsOf(values, LEVELS);
  const palette = Int32Array.from({ length: LEVELS + 1 }, (_, i) =>
    i === 0 ? 0 : fade(rampColour(style.ramp, (i - 1) / (LEVELS - 1)), style.opacity),
  );
  const levelOf = (count: number) => 1 + levels.classOf(count);
  return {
    ...countPainter(context, palette, levelOf),
    legend: () => rampLegend('Features per pixel', values, (count) => palette[levelOf(count)], true),
  };
}
