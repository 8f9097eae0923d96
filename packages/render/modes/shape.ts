import { TILE_SIZE } from '../../core/geo/tile.ts';
import { compose, type Ink, patternInk } from '../paint/compose.ts';
import { coverage, fillOfMix, MIXES, SAMPLES, strokeOfMix } from '../paint/coverage.ts';
import { fillOverlap, lineOverlap, type Overlap, pointOverlap } from '../paint/overlap.ts';
import { Pen } from '../paint/pen.ts';
import { fade, mix, stackColours } from '../style/colour.ts';
import { type LegendContent, markerEntry, swatch } from '../style/legend.ts';
import type { GridPainter, PaintContext } from './painter.ts';

/** A polygon with no `fill` takes this much of `color`. */
const FILL_OPACITY = 0.3;
/** More features than this on a pixel blend as this many. By then even the faintest colour is nearly opaque. */
const MAX_LAYERS = 1023;

export function stackLegend(stack: Int32Array, fewest = 1): LegendContent {
  const layers = [1, 2, 4, 8, 16].map((times) => times * fewest);
  const entries = layers.map((n) => ({ ...swatch(String(n), stack[Math.min(n, stack.length - 1)]), value: n }));
  return { title: 'Overlapping features', type: 'ramp', entries, breaks: layers };
}

const stackInk =
  (stack: Int32Array, overlap: Overlap): Ink =>
  (at) =>
    stack[Math.max(1, Math.min(overlap(at), MAX_LAYERS))];

export function shapePainter({ summary, style, pixelRatio, pattern }: PaintContext<'shape'>): GridPainter {
  const { color, opacity, blend } = style;
  const { points, lines, polygons } = summary.kinds;
  const fill = style.fill ?? (style.pattern ? color : fade(color, FILL_OPACITY));
  const pen = new Pen(summary.kinds, color === 0 ? { ...style, radius: 0, width: 0 } : style, fill !== 0 || !!pattern);
  const strokeColour = fade(color, opacity);
  const fillColour = fade(fill, opacity);
  const stacks =
    blend === 'normal' ? undefined : [color, fill].map((c) => stackColours(c, blend, opacity, MAX_LAYERS + 1));

  const palette = Int32Array.from({ length: MIXES }, (_, i) =>
    mix(strokeColour, strokeOfMix[i] / SAMPLES, fillColour, fillOfMix[i] / SAMPLES),
  );
  const strokePalette = palette.slice(0, SAMPLES + 1);

  return {
    wanted: { planes: stacks ? [...pen.planes, 'count'] : pen.planes },
    paint(grid, tile) {
      const samples = pen.draw(grid);
      if (!samples) return undefined;
      if (!stacks && !pattern) {
        const indices = coverage(samples, pixelRatio);
        return { side: pixelRatio * TILE_SIZE, indices, palette: samples.fill ? palette : strokePalette };
      }
      let strokeInk: Ink = () => strokeColour;
      let fillInk: Ink = () => fillColour;
      if (stacks && grid.count) {
        strokeInk = stackInk(stacks[0], (lines + polygons === 0 ? pointOverlap : lineOverlap)(grid.count, pen.radius));
        fillInk = stackInk(stacks[1], fillOverlap(grid.count));
      }
      if (pattern) {
        const image = patternInk(pattern, tile);
        fillInk = (at) => fade(image(at), opacity);
      }
      return compose(samples, pixelRatio, strokeInk, fillInk);
    },
    legend() {
      if (stacks) return stackLegend(stacks[points + lines === 0 && fill !== 0 ? 1 : 0]);
      const entries = [
        ...(points > 0
          ? [{ ...swatch('Points', strokeColour), radius: style.radius, ...markerEntry(style.marker) }]
          : []),
        ...(lines > 0 ? [swatch('Lines', strokeColour)] : []),
        ...(polygons > 0 ? [swatch('Polygons', fill === 0 ? strokeColour : fillColour)] : []),
      ];
      return { title: summary.name, type: 'swatches', entries, breaks: [] };
    },
  };
}
