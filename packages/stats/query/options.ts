import type { TimeStep } from '../../core/fields/time-steps.ts';
import { FILTER_PARAMETERS, type FilterOptions, filterOf } from '../../core/filter/bind.ts';
import type { Bounds } from '../../core/geo/mercator.ts';
import { badValue, parseDecimal, Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { type Random, seededUniform } from '../sampling/random.ts';
import { regionOf } from '../walk/region.ts';

/** A level opens at most 4 ** (level + 1) nodes, so the last is exact for any dataset. */
export const LAST_LEVEL = 12;
export const DEFAULT_LEVEL = 4;
export const nodesAtLevel = (level: number): number => (level === 0 ? 0 : 4 ** (level + 1));

export const LEVELS = { min: 0, max: LAST_LEVEL, integer: true };
export const SIZES = { min: 1, max: 10_000, integer: true };
export const SEEDS = { min: 0, max: 2 ** 32 - 1, integer: true };
const DEFAULT_SIZE = 1000;
const WHOLE_WORLD: Bounds = [-180, -90, 180, 90];

export interface SampleOptions extends FilterOptions {
  /** West, south, east and north. Default: the whole world. */
  bbox?: Readonly<Bounds>;
  /** The size of the sample, at most 10,000. Default 1,000. */
  n?: number;
  /** Another seed gives an independent sample. Default 0. */
  seed?: number;
}

export interface StatisticsOptions extends SampleOptions {
  /** A number, time or category field, `$area` or `$length`. */
  field?: string;
  /** From 0, which answers at once, to 12, which is exact. Default: as exact as level 4 allows. */
  level?: number;
  /** Adds the Hoeffding intervals of a sample, such as 0.95. */
  confidence?: number;
}

export interface HistogramOptions extends Pick<SampleOptions, 'bbox' | keyof FilterOptions> {
  /** A time, number or category field. Default: the time axis. */
  field?: string;
  /** For a time field. Default: the step of the axis. */
  step?: TimeStep;
  /** For a number field: about this many bins with round edges. Default 40. */
  bins?: number;
  /** For a number field: where to cut it. Default: a facet's edges. */
  edges?: readonly number[];
}

const entriesOf = (options: object): [string, string][] =>
  Object.entries(options).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));

/** Reads what all statistics take: the box and the filter. The library's options get the same checks as a URL. */
export function openQuery(source: Dataset, options: Query | object, names: string[]) {
  const given = options instanceof Query ? options : new Query(entriesOf(options));
  given.allow(['bbox', ...names, ...FILTER_PARAMETERS]);
  const query = given.without(...FILTER_PARAMETERS);
  return { dataset: source.where(filterOf(given)), query, region: regionOf(query.bbox() ?? WHOLE_WORLD) };
}

export function parseSampling(query: Query): { n: number; random: Random } {
  return { n: query.number('n', SIZES) ?? DEFAULT_SIZE, random: seededUniform(`${query.number('seed', SEEDS) ?? 0}`) };
}

export function parseConfidence(text: string): number {
  const confidence = parseDecimal(text);
  if (confidence > 0 && confidence < 1) return confidence;
  throw badValue('confidence', text, 'a number above 0 and below 1, such as 0.95');
}
