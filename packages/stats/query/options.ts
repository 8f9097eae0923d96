import type { Bounds } from '../../core/geo/mercator.ts';
import { badValue, parseDecimal, Query } from '../../core/validation/query.ts';

/** A level opens at most 4 ** (level + 1) nodes, so the last is exact for any dataset. */
export const LAST_LEVEL = 12;
export const DEFAULT_LEVEL = 4;
export const nodesAtLevel = (level: number): number => (level === 0 ? 0 : 4 ** (level + 1));

const LEVELS = { min: 0, max: LAST_LEVEL, integer: true };
const SIZES = { min: 1, max: 10_000, integer: true };
const SEEDS = { min: 0, max: 2 ** 32 - 1, integer: true };
const DEFAULT_SIZE = 1000;
const WHOLE_WORLD: Bounds = [-180, -90, 180, 90];

export interface SampleOptions {
  /** West, south, east and north. Default: the whole world. */
  bbox?: Readonly<Bounds>;
  /** The size of the sample, at most 10,000. Default 1,000. */
  n?: number;
  /** Another seed gives another sample. Default 0. */
  seed?: number;
}

export interface StatisticsOptions extends SampleOptions {
  /** A number or category field, `$area` or `$length`. */
  field?: string;
  /** From 0, which answers at once, to 12, which is exact. Default: as exact as level 4 allows. */
  level?: number;
  /** Adds the Hoeffding intervals of a sample, such as 0.95. */
  confidence?: number;
}

/** Options go through the same checks as a URL. */
function queryOf(options: Query | object): Query {
  if (options instanceof Query) return options;
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return new Query(given.map(([name, value]) => [name, String(value)]));
}

function sampling(query: Query): { bbox: Bounds; n: number; seed: number } {
  return {
    bbox: query.bbox() ?? WHOLE_WORLD,
    n: query.number('n', SIZES) ?? DEFAULT_SIZE,
    seed: query.number('seed', SEEDS) ?? 0,
  };
}

export function parseSampleOptions(options: Query | SampleOptions): ReturnType<typeof sampling> {
  return sampling(queryOf(options).allow(['bbox', 'n', 'seed']));
}

export function parseConfidence(text: string): number {
  const confidence = parseDecimal(text);
  if (confidence > 0 && confidence < 1) return confidence;
  throw badValue('confidence', text, 'a number above 0 and below 1, such as 0.95');
}

export function parseStatisticsOptions(
  options: Query | StatisticsOptions,
): StatisticsOptions & ReturnType<typeof sampling> {
  const query = queryOf(options).allow(['bbox', 'field', 'level', 'confidence', 'n', 'seed']);
  const text = query.text('confidence');
  const confidence = text === undefined ? undefined : parseConfidence(text);
  return { ...sampling(query), field: query.text('field'), level: query.number('level', LEVELS), confidence };
}
