import { type CategoryPlane, MISSING, OTHER, PIXELS } from '../../core/raster/grid.ts';
import { ParameterError, quote } from '../../core/validation/query.ts';
import type { CategoryField } from '../../dataset/layout/manifest.ts';
import { stampOf } from '../paint/stamp.ts';
import { clearedPixelColours, stampByPixel, ThematicPen } from '../paint/thematic.ts';
import { type Blend, type Colour, fade, fromTransmission, knownColour, pack, transmission } from '../style/colour.ts';
import { findField } from '../style/fields.ts';
import { markerEntry, swatch } from '../style/legend.ts';
import { MISSING_NAME, OTHER_NAME } from '../style/parameters.ts';
import { CATEGORY_COLOURS, MISSING_COLOUR, OTHER_COLOUR } from '../style/ramps.ts';
import type { Style } from '../style/style.ts';
import type { PaintContext, Painter } from './painter.ts';

/** Logarithms are rounded to this many parts, so that their sums are exact in any order. */
const LOG_UNIT = 2 ** 14;
/** The logarithm of an opaque layer, in place of minus infinity. */
const MIN_LOG = -16;

const MAX_NAMED_IN_ERROR = 64;
/** The colour of ids that no category has. It is never drawn, and is not 0, which would mean hidden. */
const UNUSED = 1;

const bestCounts = new Uint32Array(PIXELS);
const pixelMarkers = new Int32Array(PIXELS);
const logSteps = new Float64Array(4 * (PIXELS + 1));

/** Ids past the listed colours get hues a golden angle apart, at three lightnesses. */
function defaultColour(id: number): Colour {
  if (id >= OTHER) return knownColour(id === OTHER ? OTHER_COLOUR : MISSING_COLOUR);
  if (id < CATEGORY_COLOURS.length) return knownColour(CATEGORY_COLOURS[id]);
  const wave = (phase: number) => 120 + 25 * (id % 3) + 80 * Math.cos(2.39996 * id + (phase * 2 * Math.PI) / 3);
  return pack(wave(0), wave(1), wave(2), 255);
}

function idOf({ name, categories }: CategoryField, parameter: string, value: string): number {
  const id = categories.findIndex((category) => category.value === value);
  if (id >= 0) return id;
  if (value === OTHER_NAME) return OTHER;
  if (value === MISSING_NAME) return MISSING;
  const allowed = [
    ...categories.slice(0, MAX_NAMED_IN_ERROR).map((category) => quote(category.value)),
    ...(categories.length > MAX_NAMED_IN_ERROR ? ['…'] : []),
    OTHER_NAME,
    MISSING_NAME,
  ].join(', ');
  throw new ParameterError(parameter, `${parameter} names ${quote(value)}, not a category of ${quote(name)}`, allowed);
}

/** The colour of each category id. A hidden category has 0. */
function coloursOf(field: CategoryField, style: Pick<Style<'category'>, 'colors' | 'only'>): Colour[] {
  const colours = Array.from({ length: MISSING + 1 }, (_, id) =>
    id < field.categories.length || id >= OTHER ? defaultColour(id) : UNUSED,
  );
  for (const [value, colour] of style.colors ?? []) colours[idOf(field, 'colors', value)] = colour;
  const shown = style.only && new Set(style.only.map((value) => idOf(field, 'only', value)));
  return colours.map((colour, id) => (shown && !shown.has(id) ? 0 : colour));
}

/** Each pixel takes its commonest category. A tie goes to the rarer in the dataset, but never to a missing value. */
function commonest(runs: CategoryPlane, colours: Int32Array, out: Int32Array): void {
  bestCounts.fill(0);
  for (let run = 0; run < runs.length; run += 4) {
    const colour = colours[runs[run]];
    if (colour === 0) continue;
    const count = runs[run + 3];
    const beats = runs[run] === MISSING ? count - 1 : count;
    for (let at = runs[run + 1], end = runs[run + 2]; at < end; at++) {
      // A mask in place of a branch, which would be mispredicted where categories mix.
      const wins = -Number(beats >= bestCounts[at]);
      bestCounts[at] ^= (bestCounts[at] ^ count) & wins;
      out[at] ^= (out[at] ^ colour) & wins;
    }
  }
}

/** Every feature is a layer. Layers multiply, so their logarithms add, and a run changes the sum only at its ends. */
function blended(runs: CategoryPlane, logs: Float64Array, blend: Blend, opacity: number, out: Int32Array): void {
  logSteps.fill(0);
  for (let run = 0; run < runs.length; run += 4) {
    const log = 4 * runs[run];
    const from = 4 * runs[run + 1];
    const to = 4 * runs[run + 2];
    const count = runs[run + 3];
    for (let part = 0; part < 4; part++) {
      const step = logs[log + part] * count;
      logSteps[from + part] += step;
      logSteps[to + part] -= step;
    }
  }
  const through = (log: number) => Math.exp(log / LOG_UNIT);
  for (let at = 0, red = 0, green = 0, blue = 0, background = 0, colour = 0; at < PIXELS; at++) {
    const step = 4 * at;
    if (logSteps[step] !== 0 || logSteps[step + 1] !== 0 || logSteps[step + 2] !== 0 || logSteps[step + 3] !== 0) {
      red += logSteps[step];
      green += logSteps[step + 1];
      blue += logSteps[step + 2];
      background += logSteps[step + 3];
      if (background === 0) colour = 0;
      else
        colour = fade(
          fromTransmission(through(red), through(green), through(blue), through(background), blend),
          opacity,
        );
    }
    out[at] = colour;
  }
}

export function categoryPainter({ summary, style, pixelRatio, pattern }: PaintContext<'category'>): Painter {
  const { blend, opacity } = style;
  const { index, field } = findField(summary, style.field, 'category');
  const thematic = new ThematicPen(summary, style, pattern);
  const colours = coloursOf(field, style);
  const filtered = colours.includes(0);
  const faded = Int32Array.from(colours, (colour) => fade(colour, opacity));
  const logs = Float64Array.from(
    blend === 'normal' ? [] : colours.flatMap((colour) => transmission(colour, blend)),
    (share) => Math.round(Math.max(MIN_LOG, Math.log(share)) * LOG_UNIT),
  );
  const markers = colours.map(() => style.marker);
  for (const [value, marker] of style.markers ?? []) markers[idOf(field, 'markers', value)] = marker;
  const used = [...new Set(markers)];
  const markerBits = Int32Array.from(markers, (marker, id) => faded[id] && 1 << used.indexOf(marker));
  const stamp =
    style.markers &&
    stampByPixel(
      used.map((marker) => stampOf(marker, style.radius)),
      pixelMarkers,
    );

  return {
    wanted: { planes: thematic.pen.planes, fields: [index] },
    paint(grid, tile) {
      const runs = grid.categories.get(index);
      if (!runs?.length) return undefined;
      const pixels = clearedPixelColours();
      if (blend === 'normal') commonest(runs, faded, pixels);
      else blended(runs, logs, blend, opacity, pixels);
      if (stamp) commonest(runs, markerBits, pixelMarkers.fill(0));
      return thematic.paint(grid, pixels, { tile, pixelRatio, filtered, stamp });
    },
    legend() {
      const valued = field.categories.reduce((sum, { count }) => sum + count, field.other);
      const entries = [
        ...field.categories.map(({ value, count }, id) => ({ id, value, count })),
        { id: OTHER, value: OTHER_NAME, count: field.other },
        { id: MISSING, value: MISSING_NAME, count: summary.features - valued },
      ]
        .filter(({ id, count }) => colours[id] !== 0 && count > 0)
        .map(({ id, value, count }) => ({ ...swatch(value, faded[id]), value, count, ...markerEntry(markers[id]) }));
      return { title: field.name, type: 'swatches', entries, breaks: [] };
    },
  };
}
