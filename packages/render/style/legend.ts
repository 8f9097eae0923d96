import type { Manifest } from '../../dataset/layout/manifest.ts';
import { type Colour, toHex } from './colour.ts';
import { mainKind } from './distributions.ts';
import type { Legend, LegendEntry } from './legend-types.ts';
import type { Marker } from './markers.ts';
import type { ValueScale } from './scale.ts';

/** The part of a legend that a painter supplies. */
export type LegendContent = Pick<Legend, 'title' | 'type' | 'entries' | 'breaks'>;

const RAMP_STOPS = 9;

export const roundToDigits = (value: number, digits: number): number => Number(value.toPrecision(digits));

export function formatNumber(value: number, digits = 4): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return String(roundToDigits(value, digits));
  const rounded = size >= 10 ** digits ? Math.round(value) : roundToDigits(value, digits);
  return String(rounded).replace(/^-?\d{5,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** The fewest significant digits, from `least`, that keep different values apart. */
function digitsFor(values: readonly number[], least: number): number {
  const distinct = new Set(values).size;
  let digits = least;
  while (digits < 15 && new Set(values.map((value) => roundToDigits(value, digits))).size < distinct) digits++;
  return digits;
}

/** Names the unit of a sum of counts. A line or polygon counts in each cell that it touches. */
export const countedThings = (kinds: Manifest['kinds']): string =>
  mainKind(kinds) === 'points' ? 'Features' : 'Cells touched';

export const swatch = (label: string, colour: Colour): LegendEntry => ({ label, color: toHex(colour) });

/** The part of an entry that names its marker. A circle is the default, and is not named. */
export const markerEntry = (marker: Marker): Pick<LegendEntry, 'marker'> => (marker === 'circle' ? {} : { marker });

/** Stops along a ramp at round values, each with exactly the colour that a tile gives to that value. */
export function rampLegend(
  title: string,
  scale: ValueScale,
  colourOf: (value: number) => Colour,
  whole: boolean,
): LegendContent {
  const exact = Array.from({ length: RAMP_STOPS }, (_, stop) => scale(stop / (RAMP_STOPS - 1)));
  const stops = whole ? exact.map(Math.round) : exact;
  const digits = digitsFor(stops, 3);
  const isEnd = (stop: number) => stop === stops[0] || stop === stops[RAMP_STOPS - 1];
  const breaks = [...new Set(stops.map((stop) => (whole && isEnd(stop) ? stop : roundToDigits(stop, digits))))];
  const entries = breaks.map((value) => ({ ...swatch(formatNumber(value, digits), colourOf(value)), value }));
  return { title, type: 'ramp', entries, breaks };
}

/** One entry for each class. `min` and `max` close the outer classes where they lie outside the breaks. */
export function classEntries(breaks: readonly number[], min: number, max: number, colours: Colour[]): LegendEntry[] {
  const digits = digitsFor([min, ...breaks, max], 4);
  const text = (value: number) => formatNumber(value, digits);
  return colours.map((colour, i) => {
    const from = breaks[i - 1] ?? (min <= (breaks[0] ?? max) ? min : undefined);
    const to = breaks[i] ?? (max > (breaks[i - 1] ?? Number.NEGATIVE_INFINITY) ? max : undefined);
    if (from === undefined) return { ...swatch(`≤ ${text(breaks[0])}`, colour), to };
    if (to === undefined) return { ...swatch(`> ${text(from)}`, colour), from };
    return { ...swatch(from === to ? text(to) : `${text(from)} – ${text(to)}`, colour), from, to };
  });
}
