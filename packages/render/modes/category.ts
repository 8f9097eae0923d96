import type { CategoryField } from '../../core/fields/category.ts';
import { MISSING, OTHER } from '../../core/fields/category.ts';
import { PIXELS } from '../../core/raster/grid.ts';
import { ParameterError, quote } from '../../core/validation/query.ts';
import { blended, commonest, logsOf } from '../paint/category-colours.ts';
import { stampOf } from '../paint/stamp.ts';
import { stampByPixel, ThematicPen } from '../paint/thematic.ts';
import { type Colour, fade, knownColour, pack } from '../style/colour.ts';
import { findField } from '../style/fields.ts';
import { markerEntry, swatch } from '../style/legend.ts';
import { MISSING_NAME, OTHER_NAME } from '../style/parameters.ts';
import { CATEGORY_COLOURS, MISSING_COLOUR, OTHER_COLOUR } from '../style/ramps.ts';
import type { Style } from '../style/style.ts';
import type { PaintContext, Painter } from './painter.ts';

const MAX_NAMED_IN_ERROR = 64;
/** The colour of ids that no category has. It is never drawn, and is not 0, which would mean hidden. */
const UNUSED = 1;

const pixelMarkers = new Int32Array(PIXELS);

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

export function categoryPainter({ summary, style, pixelRatio, pattern }: PaintContext<'category'>): Painter {
  const { blend, opacity } = style;
  const { index, field } = findField(summary, style.field, 'category');
  const thematic = new ThematicPen(summary, style, pattern);
  const colours = coloursOf(field, style);
  const filtered = colours.includes(0);
  const faded = Int32Array.from(colours, (colour) => fade(colour, opacity));
  const logs = blend === 'normal' ? undefined : logsOf(colours, blend);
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
      if (stamp) pixelMarkers.set(commonest(runs, markerBits));
      const pixels = logs ? blended(runs, logs, blend, opacity) : commonest(runs, faded);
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
