import { PIXELS } from '../../core/raster/grid.ts';
import { doublesAt, kernels, wordsAt } from '../../core/simd/kernels.ts';
import { clearedPixelColours, ThematicPen } from '../paint/thematic.ts';
import { Classifier, classBreaks } from '../style/classing.ts';
import { fade, knownColour, rampColour } from '../style/colour.ts';
import { findField } from '../style/fields.ts';
import { classEntries, markerEntry, swatch } from '../style/legend.ts';
import { MAX_CLASSES, MISSING_NAME } from '../style/parameters.ts';
import { MISSING_COLOUR } from '../style/ramps.ts';
import type { PaintContext, Painter } from './painter.ts';

const countsInput = wordsAt(kernels.VALUE_COUNTS, PIXELS);
const valuesInput = doublesAt(kernels.VALUES, PIXELS);
const limitsInput = doublesAt(kernels.CLASS_LIMITS, MAX_CLASSES);
const coloursInput = wordsAt(kernels.CLASS_COLOURS, MAX_CLASSES);

export function choroplethPainter({ summary, style, pixelRatio, pattern }: PaintContext<'choropleth'>): Painter {
  const { index, field } = findField(summary, style.field, 'number');
  const { min, max, mean, count, histogram } = field;
  const thematic = new ThematicPen(summary, style, pattern);
  const values = { ...histogram, min, max, mean, deviation: Math.sqrt(field.squares / count) };
  const breaks = classBreaks(values, style.breaks, style.classes);
  const { limits } = new Classifier(breaks);
  const colours = Int32Array.from({ length: breaks.length + 1 }, (_, i) =>
    fade(rampColour(style.ramp, breaks.length === 0 ? 0.5 : i / breaks.length), style.opacity),
  );
  const missingColour = fade(knownColour(MISSING_COLOUR), style.opacity);
  const someMissing = count < summary.features;
  const byMax = style.aggregate === 'max';

  return {
    wanted: { planes: someMissing ? [...thematic.pen.planes, 'count'] : thematic.pen.planes, fields: [index] },
    paint(grid, tile) {
      const plane = grid.numbers.get(index);
      const counts = someMissing ? grid.count : undefined;
      if (!plane && !counts) return undefined;
      const pixels = clearedPixelColours();
      if (counts) for (let at = 0; at < PIXELS; at++) if (counts[at] !== 0) pixels[at] = missingColour;
      if (plane) {
        countsInput.set(plane.n);
        valuesInput.set(byMax ? plane.max : plane.sum);
        limitsInput.set(limits);
        coloursInput.set(colours);
        kernels.colourClasses(limits.length, !byMax);
      }
      return thematic.paint(grid, pixels, { tile, pixelRatio, filtered: colours.includes(0) });
    },
    legend() {
      const entries = count > 0 ? classEntries(breaks, min, max, [...colours]) : [];
      if (someMissing) entries.push({ ...swatch(MISSING_NAME, missingColour), count: summary.features - count });
      const marked = entries.map((entry) => ({ ...entry, ...markerEntry(style.marker) }));
      return { title: field.name, type: 'swatches', entries: marked, breaks };
    },
  };
}
