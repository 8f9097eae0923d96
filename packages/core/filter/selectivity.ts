import type { Field } from '../fields/field-types.ts';
import type { Histogram } from '../fields/histogram.ts';
import { boundsUpTo, type Intervals } from './intervals.ts';
import type { Condition, Predicate } from './predicate.ts';

/** The share that is assumed where the manifest has no counts to go by, as for a text field. */
const UNKNOWN_SHARE = 0.1;

interface Totals {
  features: number;
  fields: readonly Field[];
}

/**
 * Estimates the share of features that match, from a manifest's histograms and category counts. Like the planner of a
 * database, it takes conditions to be independent. `adjust` may change the estimate for each condition.
 */
export function estimateShare(
  predicate: Predicate,
  totals: Totals,
  adjust: (share: number, field: Field) => number = (share) => share,
): number {
  if (!('parts' in predicate)) return adjust(shareOf(predicate, totals), totals.fields[predicate.field]);
  const shares = predicate.parts.map((part) => estimateShare(part, totals, adjust));
  if (predicate.kind === 'and') return shares.reduce((all, share) => all * share, 1);
  return 1 - shares.reduce((none, share) => none * (1 - share), 1);
}

function shareOf(condition: Condition, { features, fields }: Totals): number {
  const field = fields[condition.field];
  if (features === 0) return 0;
  if (condition.kind === 'range' && 'histogram' in field) {
    const missing = condition.nulls ? features - field.count : 0;
    return (countWithin(condition.intervals, field.histogram, field.min) + missing) / features;
  }
  if (condition.kind !== 'string' || !('categories' in field)) return UNKNOWN_SHARE;
  let matching = UNKNOWN_SHARE * field.other;
  let missing = features - field.other;
  for (const { value, count } of field.categories) {
    if (condition.test(value)) matching += count;
    missing -= count;
  }
  return (matching + (condition.nulls ? missing : 0)) / features;
}

/** Takes the values of a bin to be spread evenly, unless each bin is one value. */
function countWithin(intervals: Intervals, { shift, values, counts }: Histogram, min: number): number {
  let within = 0;
  for (const [bin, high] of values.entries()) {
    const low = shift === 0 ? high : (values[bin - 1] ?? min);
    const bounds = boundsUpTo(intervals, low);
    if (low === high) within += counts[bin] * (bounds & 1);
    for (let i = bounds & ~1; low < high && intervals[i] < high; i += 2) {
      within += (counts[bin] * (Math.min(high, intervals[i + 1]) - Math.max(low, intervals[i]))) / (high - low);
    }
  }
  return within;
}
