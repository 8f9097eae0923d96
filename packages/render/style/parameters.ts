// The one table of style parameters. Parsing, error messages and the viewer's controls all read it, so this file and
// its imports must run in a browser.
import { MARKERS } from './markers.ts';
import { RAMPS } from './ramps.ts';

export const MODES = [
  'shape',
  'presence',
  'density',
  'heat',
  'hex',
  'square',
  'category',
  'choropleth',
  'symbol',
  'dots',
  'buffer',
  'auto',
] as const;
export type Mode = (typeof MODES)[number];

const BLENDS = ['normal', 'multiply', 'screen'] as const;
export const SCALES = ['eq', 'log', 'linear'] as const;
export const CLASSINGS = ['equal', 'quantile', 'jenks', 'stddev'] as const;
export const HATCHES = ['hatch', 'backhatch', 'crosshatch', 'horizontal', 'vertical', 'grid', 'dots'] as const;
/** The aggregates that a choropleth takes only from a dataset whose regions merge. */
export const REGION_AGGREGATES: readonly string[] = ['sum', 'min'];
export const MAX_CLASSES = 12;

/** How `colors` and `only` name the values past the limit on categories, and features with no value. */
export const OTHER_NAME = '(other)';
export const MISSING_NAME = '(missing)';

/** In a list of category values, a backslash goes before a comma or a backslash that is part of a value. */
export const escapeListItem = (value: string): string => value.replace(/[\\,]/g, '\\$&');

export function splitList(text: string): string[] {
  const items = [''];
  for (let i = 0; i < text.length; i++) {
    if (text[i] === ',') items.push('');
    else items[items.length - 1] += text[i] === '\\' && i + 1 < text.length ? text[++i] : text[i];
  }
  return items;
}

export type ParameterType =
  | { type: 'number'; min: number; max: number; step: number; integer?: boolean }
  | { type: 'choice'; choices: readonly string[] }
  /** One of `choices`, or else: a list of colours, a stored pattern's name, a list of rising numbers. */
  | { type: 'ramp' | 'pattern' | 'breaks'; choices: readonly string[] }
  /** A list such as a:star,b:square, whose shapes are among `choices`. */
  | { type: 'markers'; choices: readonly string[] }
  /** `distance` is such as 500m, and `overlays` is such as parks,roads:200m. */
  | { type: 'distance' | 'overlays' }
  | { type: 'field'; fieldType: 'number' | 'category'; required: boolean }
  /** `flag` is true or false, `domain` is lo,hi, `colors` is a:f00,b:00f, `values` is a,b, `lens` is lon,lat,metres. */
  | { type: 'color' | 'flag' | 'domain' | 'colors' | 'values' | 'lens' };

export type Parameter = ParameterType & {
  name: string;
  label: string;
  modes: readonly Mode[];
  /** The default as URL text. It is absent where there is none, or where it follows from the data or another parameter. */
  default?: string;
  /** Applies only to a dataset that was indexed with `--generalize`. */
  generalized?: boolean;
};

const number = (min: number, max: number, step: number) => ({ type: 'number', min, max, step }) as const;
const whole = (min: number, max: number) => ({ ...number(min, max, 1), integer: true });
const choice = (...choices: string[]) => ({ type: 'choice', choices }) as const;
const field = (fieldType: 'number' | 'category', required: boolean) =>
  ({ type: 'field', fieldType, required }) as const;

function row(name: string, label: string, type: ParameterType, modes: readonly Mode[], fallback?: string): Parameter {
  return { name, label, ...type, modes, default: fallback };
}

const GEOMETRY: Mode[] = ['shape', 'category', 'choropleth'];
const BINS: Mode[] = ['hex', 'square'];
const RAMPED: Mode[] = ['density', 'heat', ...BINS, 'choropleth', 'auto'];

/** A name has several rows where its meaning or range differs between modes. */
export const PARAMETERS: readonly Parameter[] = [
  row('mode', 'Mode', choice(...MODES), MODES, 'shape'),
  row('field', 'Field', field('category', true), ['category']),
  row('field', 'Field', field('number', true), ['choropleth', 'dots']),
  row('field', 'Weight', field('number', false), ['heat', ...BINS, 'symbol', 'auto']),
  row('aggregate', 'Aggregate', choice('sum', 'mean', 'max'), BINS, 'sum'),
  row('aggregate', 'Aggregate', choice('mean', 'max', ...REGION_AGGREGATES), ['choropleth'], 'mean'),
  row('each', 'One for each feature', { type: 'flag' }, ['symbol'], 'false'),
  row('per', 'Units per dot', number(1e-9, 1e15, 1), ['dots']),
  row('distance', 'Distance', { type: 'distance' }, ['buffer'], '1km'),
  row('intersect', 'Also within', { type: 'overlays' }, ['buffer']),
  row('subtract', 'Not within', { type: 'overlays' }, ['buffer']),
  row('color', 'Colour', { type: 'color' }, ['shape', 'presence', 'symbol', 'dots', 'auto'], '2f7de1'),
  row('color', 'Colour', { type: 'color' }, ['buffer'], '2f7de199'),
  row('color', 'Outline', { type: 'color' }, ['category', 'choropleth']),
  row('fill', 'Fill', { type: 'color' }, ['shape', 'symbol', 'auto']),
  row('colors', 'Colours', { type: 'colors' }, ['category']),
  row('only', 'Show only', { type: 'values' }, ['category']),
  row('ramp', 'Ramp', { type: 'ramp', choices: Object.keys(RAMPS) }, RAMPED, 'dusk'),
  row('reverse', 'Reverse ramp', { type: 'flag' }, RAMPED, 'false'),
  row('scale', 'Scale', choice(...SCALES), ['density'], 'eq'),
  row('scale', 'Scale', choice(...SCALES), ['heat', ...BINS, 'auto'], 'log'),
  row('domain', 'Domain', { type: 'domain' }, ['density', 'heat', ...BINS, 'symbol']),
  row('classes', 'Classes', whole(2, MAX_CLASSES), ['choropleth'], '5'),
  row('classes', 'Classes', whole(2, MAX_CLASSES), ['symbol']),
  row('breaks', 'Breaks', { type: 'breaks', choices: CLASSINGS }, ['choropleth'], 'quantile'),
  row('breaks', 'Breaks', { type: 'breaks', choices: CLASSINGS }, ['symbol']),
  row('min', 'Fewest features', whole(1, 2 ** 32 - 1), ['presence'], '1'),
  row('spread', 'Spread', whole(0, 8), ['density', 'presence'], '0'),
  row('radius', 'Point radius', number(0, 15, 0.25), ['shape', 'auto'], '1.5'),
  row('radius', 'Point radius', number(0, 15, 0.25), ['category', 'choropleth'], '2'),
  row('radius', 'Dot radius', number(0.25, 15, 0.25), ['dots'], '0.75'),
  row('radius', 'Kernel radius', number(2, 128, 1), ['heat'], '16'),
  row('radius', 'Largest radius', number(2, 64, 1), ['symbol']),
  row('marker', 'Marker', choice(...MARKERS), [...GEOMETRY, 'symbol', 'dots', 'auto'], 'circle'),
  row('markers', 'Markers', { type: 'markers', choices: MARKERS }, ['category']),
  row('size', 'Hexagon size', number(4, 256, 1), ['hex'], '20'),
  row('size', 'Square size', whole(4, 256), ['square'], '20'),
  row('size', 'Cluster size', number(8, 128, 1), ['symbol']),
  row('gap', 'Gap', number(0, 8, 0.5), BINS, '1'),
  row('width', 'Line width', number(0, 30, 0.25), [...GEOMETRY, 'symbol', 'auto'], '1'),
  row('pattern', 'Pattern', { type: 'pattern', choices: HATCHES }, [...GEOMETRY, 'auto']),
  row('blend', 'Blend', choice(...BLENDS), ['shape', 'presence', 'category', 'symbol', 'dots', 'auto'], 'normal'),
  row('switch', 'First zoom of shapes', whole(0, 22), ['auto']),
  row('opacity', 'Opacity', number(0, 1, 0.05), MODES, '1'),
  { ...row('simplify', 'Simplify (px)', number(0, 64, 0.25), GEOMETRY), generalized: true },
  { ...row('merge', 'Merge (px²)', number(0, 1_000_000, 1), GEOMETRY), generalized: true },
  { ...row('lens', 'Lens', { type: 'lens' }, GEOMETRY), generalized: true },
];

/** The parameters that a mode takes. Any other is refused. */
export function parametersOf(mode: Mode): Parameter[] {
  return PARAMETERS.filter((parameter) => parameter.modes.includes(mode));
}
