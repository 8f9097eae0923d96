/*
 * Equation 1 of the Geo-Gap paper: importance follows from type, attributes and size. Here it is size times a weight,
 * and weights are relative to their mean. So their units do not matter, and `merge` stays in square pixels.
 */
import type { Column, NumberColumn, StringColumn } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import { parseDecimal } from '../../core/validation/query.ts';

/** One factor of the weight: the value of a number field or, with `types`, a weight for each value of a category. */
export interface Factor {
  name: string;
  types?: Map<string, number>;
}

/** The least relative weight. It is above 0 so that every feature still shows at some zoom. */
const LEAST_WEIGHT = 1e-6;

/** Reads `population`, or `use:park=5,road=0.5`. A backslash goes before a comma that is part of a value. */
export function parseFactor(text: string): Factor {
  // Names may hold colons, as OpenStreetMap's do, so the name ends at the last one before the first weight.
  const [, name = text.replace(/:number$/, ''), list] = /^([^=]*):([^=:]*=.*)$/s.exec(text) ?? [];
  if (!name.trim()) throw new UserError('--importance names no column. Give the name of one.');
  if (list === undefined && !name.endsWith(':category')) return { name: name.trim() };
  const types = (list ?? '').split(/(?<!\\),/).map((item): [string, number] => {
    const at = item.lastIndexOf('=');
    const weight = parseDecimal(item.slice(at + 1).trim());
    if (at > 0 && weight >= 0 && weight < Infinity) return [item.slice(0, at).trim().replaceAll('\\,', ','), weight];
    throw new UserError(
      `--importance ${JSON.stringify(text)} has bad weights. Give each value of the category a number of 0 or more, as in use:park=5,road=0.5.`,
    );
  });
  return { name: name.trim(), types: new Map(types) };
}

/** A factor's weight for each feature. A type that is not listed weighs 1, and a missing number is NaN. */
export function weightsOf({ types }: Factor, column: Column): Float64Array {
  if (!types) return (column as NumberColumn).map((value) => Math.min(Math.max(value, 0), Number.MAX_VALUE));
  const { codes, dictionary } = column as StringColumn;
  const byCode = [1, ...dictionary.map((value) => types.get(value) ?? 1)];
  return new Float64Array(codes).map((code) => byCode[code]);
}

/**
 * The relative weight of each item, which is a face or a line of `features[item]` with an area or a length of
 * `sizes[item]`. The weighted sizes add up to the same total as the sizes.
 */
export function relativeWeights(factors: readonly Float64Array[], features: Uint32Array, sizes: Float64Array) {
  let product = sizes.map(() => 1);
  for (const factor of factors) {
    const weights = overMean(
      sizes.map((_, item) => factor[features[item]]),
      sizes,
    );
    product = product.map((weight, item) => weight * weights[item]);
  }
  return factors.length === 0 ? product : overMean(product, sizes).map((weight) => Math.max(weight, LEAST_WEIGHT));
}

/** Divides weights by their mean over all the area or length. A missing weight becomes 1, as all do if the mean is 0. */
function overMean(weights: Float64Array, sizes: Float64Array): Float64Array {
  let mean = 0;
  let total = 0;
  for (let item = 0; item < weights.length; item++) {
    if (Number.isNaN(weights[item]) || sizes[item] === 0) continue;
    total += sizes[item];
    mean += (weights[item] - mean) * (sizes[item] / total);
  }
  return weights.map((weight, item) => (mean > 0 && sizes[item] > 0 && weight >= 0 ? weight / mean : 1));
}

/** What decides the order of merging, besides geometry. Each array has an entry for each feature. */
export interface MergeRules {
  /** The weights of each `--importance`. */
  factors: Float64Array[];
  /** The codes of the category that makes neighbours compatible; 0 for none. */
  categories?: Uint32Array;
  /** With `--merge-by`, a neighbour of the same category always wins. Otherwise it is only preferred. */
  isStrict: boolean;
}

export const BY_SIZE: MergeRules = { factors: [], isStrict: false };
