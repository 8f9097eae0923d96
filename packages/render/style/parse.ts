import {
  badValue,
  describeRange,
  missing,
  ParameterError,
  parseDecimal,
  parseNumber,
  Query,
  quote,
} from '../../core/validation/query.ts';
import { COLOUR_FORMS, type Colour, knownColour, parseColour } from './colour.ts';
import { DISTANCE_FORMS, MAX_OVERLAYS, parseDistance, parseOverlays } from './distance.ts';
import { MAX_CLASSES, MODES, type Mode, PARAMETERS, type Parameter, parametersOf, splitList } from './parameters.ts';
import { RAMPS } from './ramps.ts';
import type { Generalization, Style } from './style.ts';

/** A query string such as `mode=heat&radius=20`, or the same as an object. */
export type StyleInput = string | Readonly<Record<string, string | number | boolean | undefined>>;

/** The default radius of markers other than circles, whose shape would not show at the usual default. */
const MARKER_RADIUS = 5;
const MAX_STOPS = 64;
const MAX_LENS_METRES = 20_000_000;

export const isPatternName = (name: string): boolean => /^[a-z0-9][a-z0-9_-]{0,63}$/.test(name);

function describe(parameter: Parameter): string {
  switch (parameter.type) {
    case 'number':
      return describeRange(parameter);
    case 'choice':
      return parameter.choices.join(', ');
    case 'ramp':
      return `${parameter.choices.join(', ')}, or a list of 2 to ${MAX_STOPS} colours`;
    case 'pattern':
      return `${parameter.choices.join(', ')}, or the name of a pattern in the store`;
    case 'breaks':
      return `${parameter.choices.join(', ')}, or a list of 1 to ${MAX_CLASSES - 1} rising numbers`;
    case 'field':
      return `the name of a ${parameter.fieldType} field`;
    case 'color':
      return COLOUR_FORMS;
    case 'flag':
      return 'true, false';
    case 'domain':
      return 'two numbers lo,hi with lo below hi';
    case 'colors':
      return `a list of value:colour, such as a:f00,b:00f, where a colour is ${COLOUR_FORMS}`;
    case 'markers':
      return `a list of value:shape, such as a:star,b:square, where a shape is ${parameter.choices.join(', ')}`;
    case 'distance':
      return DISTANCE_FORMS;
    case 'overlays':
      return `a list of datasets, each alone or with a colon and ${DISTANCE_FORMS}: parks,roads:200m`;
    case 'values':
      return 'a list of values, such as a,b';
    case 'lens':
      return `lon,lat,metres, with metres above 0 and at most ${MAX_LENS_METRES}`;
  }
}

function risingNumbers(text: string, fewest: number, most: number): number[] | undefined {
  const numbers = text.split(',').map(parseDecimal);
  const rising = numbers.every((value, i) => Math.abs(value) <= 1e300 && (i === 0 || value > numbers[i - 1]));
  return rising && numbers.length >= fewest && numbers.length <= most ? numbers : undefined;
}

function readRamp(text: string): Colour[] | undefined {
  if (Object.hasOwn(RAMPS, text.toLowerCase())) return RAMPS[text.toLowerCase()].map(knownColour);
  const stops = text.split(',').map(parseColour);
  const fits = stops.length >= 2 && stops.length <= MAX_STOPS;
  return fits && stops.every((stop) => stop !== undefined) ? stops : undefined;
}

/** Reads a list such as a:f00,b:00f. */
function readPairs<T>(text: string, readValue: (text: string) => T | undefined): Map<string, T> | undefined {
  const pairs = new Map<string, T>();
  for (const item of splitList(text)) {
    const colon = item.lastIndexOf(':');
    const value = readValue(item.slice(colon + 1));
    if (colon < 0 || value === undefined) return undefined;
    pairs.set(item.slice(0, colon), value);
  }
  return pairs;
}

function readLens(text: string): Generalization['lens'] {
  const [lon, lat, metres, ...rest] = text.split(',').map(parseDecimal);
  const fits = Math.abs(lon) <= 540 && Math.abs(lat) <= 90 && metres > 0 && metres <= MAX_LENS_METRES;
  return fits && rest.length === 0 ? { lon, lat, metres } : undefined;
}

/** Returns undefined for a bad value. */
function read(parameter: Parameter, text: string): unknown {
  switch (parameter.type) {
    case 'number':
      return parseNumber(parameter.name, text, parameter);
    case 'choice':
      return parameter.choices.includes(text) ? text : undefined;
    case 'ramp':
      return readRamp(text);
    case 'pattern':
      return isPatternName(text) ? text : undefined;
    case 'breaks':
      return parameter.choices.includes(text) ? text : risingNumbers(text, 1, MAX_CLASSES - 1);
    case 'field':
      return text;
    case 'color':
      return parseColour(text);
    case 'flag':
      return text === 'true' || text === '1' ? true : text === 'false' || text === '0' ? false : undefined;
    case 'domain':
      return risingNumbers(text, 2, 2);
    case 'colors':
      return readPairs(text, parseColour);
    case 'markers':
      return readPairs(text, (name) => parameter.choices.find((choice) => choice === name));
    case 'distance':
      return parseDistance(text);
    case 'overlays':
      return parseOverlays(text);
    case 'values':
      return splitList(text);
    case 'lens':
      return readLens(text);
  }
}

function readAll(query: Query, parameters: readonly Parameter[]): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const parameter of parameters) {
    const { name } = parameter;
    const text = query.text(name) ?? parameter.default;
    if (text === undefined) {
      if (parameter.type === 'field' && parameter.required) missing(name, describe(parameter));
      continue;
    }
    values[name] = read(parameter, text);
    if (values[name] === undefined) throw badValue(name, text, describe(parameter));
  }
  return values;
}

function refuseOthers(query: Query, mode: Mode): void {
  const allowed = parametersOf(mode).map(({ name }) => name);
  for (const name of query.values.keys()) {
    if (allowed.includes(name)) continue;
    const modes = PARAMETERS.flatMap((parameter) => (parameter.name === name ? parameter.modes : []));
    const problem =
      modes.length > 0
        ? `${name} has no meaning with mode=${mode}, only with ${modes.join(', ')}`
        : `${quote(name)} is not a style parameter`;
    throw new ParameterError(name, problem, allowed.join(', '));
  }
}

export function toQuery(input: StyleInput | Query): Query {
  if (input instanceof Query) return input;
  if (typeof input === 'string') return new Query(input);
  const given = Object.entries(input).filter(([, value]) => value !== undefined);
  return new Query(given.map(([name, value]) => [name, String(value)]));
}

/** Makes every check that does not need the dataset. */
export function parseStyle(input: StyleInput | Query): Style {
  const query = toQuery(input);
  const modeText = query.text('mode') ?? 'shape';
  const mode = MODES.find((known) => known === modeText);
  if (!mode) throw badValue('mode', modeText, MODES.join(', '));
  refuseOthers(query, mode);
  const values = readAll(query, parametersOf(mode));
  const style = { ...values, query: query.toString() } as Style;
  if (values.reverse && 'ramp' in style) style.ramp.reverse();
  if ('scale' in style && style.scale === 'log' && style.domain && style.domain[1] <= 0) {
    throw badValue('domain', style.domain.join(','), 'with scale=log, a range that reaches above 0');
  }
  const { breaks, classes } = values;
  if (Array.isArray(breaks) && query.text('classes') && classes !== breaks.length + 1) {
    throw badValue('classes', String(classes), `${breaks.length + 1}, one more than the breaks listed`);
  }
  if (style.mode === 'buffer' && (style.intersect?.length ?? 0) + (style.subtract?.length ?? 0) > MAX_OVERLAYS) {
    const problem = 'intersect and subtract name too many datasets';
    throw new ParameterError(style.subtract ? 'subtract' : 'intersect', problem, `at most ${MAX_OVERLAYS} in all`);
  }
  const isShaped = 'marker' in style && style.mode !== 'symbol' && (style.marker !== 'circle' || 'markers' in style);
  if (isShaped && query.text('radius') === undefined) style.radius = MARKER_RADIUS;
  return style;
}

/** Reads only `simplify`, `merge` and `lens`, for a route that has other parameters too. */
export function parseGeneralization(query: Query): Generalization {
  return readAll(
    query,
    PARAMETERS.filter(({ generalized }) => generalized),
  );
}
