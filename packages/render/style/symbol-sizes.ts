// How a value becomes the radius of a symbol, and the legend that shows it.
import { badValue } from '../../core/validation/query.ts';
import { Classifier, classBreaks, type Summary } from './classing.ts';
import type { Colour } from './colour.ts';
import { classEntries, formatNumber, type LegendContent, roundToDigits, swatch } from './legend.ts';
import type { Style } from './style.ts';

/** Every value gets at least this radius, so that it is visible. */
const MIN_RADIUS = 1.5;

export interface Sizing {
  radiusOf(magnitude: number): number;
  legend(colour: Colour): Pick<LegendContent, 'entries' | 'breaks'>;
}

function proportional(low: number, high: number, largest: number): Sizing {
  const radiusOf = (value: number) => Math.max(MIN_RADIUS, largest * Math.sqrt(Math.min(1, value / high)));
  const round = (value: number) => roundToDigits(high >= 1 && Number.isInteger(low) ? Math.ceil(value) : value, 1);
  const values = [...new Set([round(high / 25), round(high / 4), roundToDigits(high, 3)])].filter(
    (v) => v <= 1.01 * high,
  );
  return {
    radiusOf,
    legend: (colour) => ({
      entries: values.map((value) => ({ ...swatch(formatNumber(value), colour), value, radius: radiusOf(value) })),
      breaks: values,
    }),
  };
}

/** The radii of classes rise in even steps. */
function graded(breaks: number[], low: number, high: number, largest: number): Sizing {
  const classes = new Classifier(breaks);
  const radii = [...breaks, high].map((_, i) => Math.max(MIN_RADIUS, (largest * (i + 0.5)) / (breaks.length + 0.5)));
  return {
    radiusOf: (value) => radii[classes.classOf(value)],
    legend(colour) {
      const entries = classEntries(breaks, low, high, new Array(radii.length).fill(colour));
      return { entries: entries.map((entry, i) => ({ ...entry, radius: radii[i] })), breaks };
    },
  };
}

/** The default domain runs from the least of the totals to `high`, which gets the radius `largest`. */
export function sizingOf(
  style: Pick<Style<'symbol'>, 'domain' | 'classes' | 'breaks'>,
  totals: Summary,
  high: number,
  largest: number,
): Sizing {
  const [min, max] = style.domain ?? [totals.min, high];
  if (max <= 0) throw badValue('domain', `${min},${max}`, 'a range that reaches above 0');
  if (style.classes === undefined && style.breaks === undefined) return proportional(min, max, largest);
  return graded(classBreaks({ ...totals, min, max }, style.breaks ?? 'jenks', style.classes ?? 5), min, max, largest);
}
