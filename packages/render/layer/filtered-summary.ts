/*
 * Colour scales for a filtered map. They are worked out from the manifest and the filter alone, so they cost no read and
 * every tile agrees. Only the colours rest on these estimates; what is drawn is exact.
 */

import type { Field } from '../../core/fields/field-types.ts';
import { boundsUpTo } from '../../core/filter/intervals.ts';
import type { Predicate } from '../../core/filter/predicate.ts';
import { estimateShare } from '../../core/filter/selectivity.ts';
import type { Distribution } from '../../dataset/layout/manifest.ts';
import type { DataSummary } from '../modes/painter.ts';

/** A filter that is thought to match nothing still needs a scale. */
const MIN_SHARE = 1e-9;

export function filteredSummary(summary: DataSummary, predicate: Predicate): DataSummary {
  // A period thins every place alike. An attribute may do so too, or keep whole regions as dense as they were, as a
  // country does. The square root lies halfway between the two on a logarithmic scale.
  const estimate = estimateShare(predicate, summary, (share, { type }) => (type === 'time' ? share : Math.sqrt(share)));
  const share = Math.min(1, Math.max(MIN_SHARE, estimate));
  const { count, sums } = summary.scales;
  return {
    ...summary,
    fields: summary.fields.map((field, i) => narrowField(field, i, predicate)),
    scales: {
      count: count.map((counts) => thin(counts, counts, share)),
      sums: sums.map((list) => list?.map((values, z) => thin(values, count[z], share)) ?? null),
    },
  };
}

/**
 * The distribution of a quantity over pixels, after each feature is kept with the probability `share`. A pixel of n
 * features then stays occupied with the probability 1 - (1 - share)^n, and keeps a binomial number of them.
 */
function thin(quantity: Distribution, counts: Distribution, share: number): Distribution {
  if (share === 1 || counts.values.length === 0) return quantity;
  const values: number[] = [];
  const running: number[] = [];
  for (const [i, value] of quantity.values.entries()) {
    // A pixel's sum is taken to have the same rank as its count.
    const n = counts.values[counts.shares.findIndex((below) => below >= quantity.shares[i])] ?? 1;
    const occupied = -Math.expm1(n * Math.log1p(-share));
    const mean = (n * share) / occupied;
    // Chance takes the fullest pixels above their mean, by about two standard deviations.
    const kept = i === quantity.values.length - 1 ? Math.min(n, mean + 2 * Math.sqrt(n * share * (1 - share))) : mean;
    const thinned = quantity === counts ? Math.round(kept) : (value * kept) / n;
    const total = (running.at(-1) ?? 0) + occupied * (quantity.shares[i] - (quantity.shares[i - 1] ?? 0));
    if (!(thinned <= (values.at(-1) ?? 0))) values.push(thinned);
    running[values.length - 1] = total;
  }
  return { values, shares: running.map((below) => below / running[running.length - 1]) };
}

/** A number field that the filter bounds keeps only the bins within those bounds, so that classes divide what is shown. */
function narrowField(field: Field, index: number, predicate: Predicate): Field {
  const bound = (predicate.kind === 'and' ? predicate.parts : [predicate]).find(
    (part) => part.kind === 'range' && part.field === index,
  );
  if (field.type !== 'number' || bound?.kind !== 'range') return field;
  const { shift, values: all, counts: allCounts } = field.histogram;
  const bins = [...all.keys()].filter((bin) => boundsUpTo(bound.intervals, all[bin]) & 1);
  if (bins.length === 0) return field;
  const values = bins.map((bin) => all[bin]);
  // The counts keep their total, from which painters tell whether any feature lacks a value.
  const factor = field.count / bins.reduce((sum, bin) => sum + allCounts[bin], 0);
  const counts = bins.map((bin) => factor * allCounts[bin]);
  const mean = values.reduce((sum, value, i) => sum + value * counts[i], 0) / field.count;
  const squares = values.reduce((sum, value, i) => sum + (value - mean) ** 2 * counts[i], 0);
  const [min, max] =
    shift === 0
      ? [values[0], values[values.length - 1]]
      : [Math.max(field.min, bound.intervals[0]), Math.min(field.max, bound.intervals[bound.intervals.length - 1])];
  return { ...field, min, max, mean, squares, histogram: { shift, values, counts } };
}
