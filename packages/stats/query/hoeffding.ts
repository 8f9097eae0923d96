/*
 * Only the parts on the edge of the box are uncertain, so only they are sampled. The mean of m independent values from
 * 0 to 1 is further than e from its expectation with a probability of at most 2 exp(-2 m e²) (Hoeffding, "Probability
 * inequalities for sums of bounded random variables", theorem 1). Each interval is then cut to the hard bounds. They
 * always hold, so the cut loses no coverage.
 */
import { categoryIds, MISSING, OTHER } from '../../core/fields/category.ts';
import type { NumberTotal } from '../cells/cell.ts';
import { cumulative, type Random } from '../sampling/random.ts';
import { type Ranked, type RankSearch, readRanked, type SampledRow } from '../sampling/ranks.ts';
import type { Part } from '../walk/part.ts';
import { contains } from '../walk/region.ts';
import type { Subject } from '../walk/subject.ts';
import type { Figures, Hoeffding, Interval } from './documents.ts';
import { interval } from './figures.ts';

export interface HoeffdingOptions {
  confidence: number;
  n: number;
  random: Random;
  subject: Subject;
  parts: readonly Part[];
  /** The hard bounds that follow from `parts`. */
  figures: Figures;
}

export async function hoeffdingOf(search: RankSearch, options: HoeffdingOptions): Promise<Hoeffding> {
  const { confidence, random, subject, parts, figures } = options;
  const n = Math.min(options.n, figures.count.upper);
  const error = 1 - confidence;
  const edge = parts.filter(({ share }) => share < 1);
  const isInside = ({ x, y }: SampledRow): boolean => contains(search.region, x, y);
  // A sum takes half of the sample for itself.
  const uniform = await drawFrom(search, edge, figures.sum ? n - (n >> 1) : n, random);
  const values = uniform.rows.filter(isInside).map((row) => subjectValue(subject, row));
  const counted = (seen: number, bounds: Interval, chance = error): Interval =>
    cutTo(bounds, rounded(scaled(shareOf(seen, uniform.rows.length, chance), uniform.weight, bounds.lower)));

  const answer = { confidence, n, count: counted(values.length, figures.count) };
  if (figures.categories && figures.other && figures.missing) {
    const idOf = categoryIds(subject.fields[subject.columns[0]]);
    const seen = new Float64Array(MISSING + 1);
    for (const value of values) seen[idOf(value as string | null)]++;
    return {
      ...answer,
      categories: figures.categories.map(({ value, count }, id) => ({ value, count: counted(seen[id], count) })),
      other: counted(seen[OTHER], figures.other),
      missing: counted(seen[MISSING], figures.missing),
    };
  }
  if (!figures.sum || !figures.values) return answer;

  // For a sum, features are drawn in proportion to their values, so a few huge values do not widen the interval.
  // Weights cannot be negative, so values are measured from `least`, and the count of values makes up the difference.
  const least = edge.reduce((value, part) => Math.min(value, totalOf(part).min), 0);
  const weights = {
    schema: subject,
    ofPart: (part: Part) => Math.max(0, totalOf(part).sum - least * totalOf(part).n),
    ofRow: (row: SampledRow) => Number(subjectValue(subject, row) ?? least) - least,
  };
  const weighted = await drawFrom({ ...search, weights }, edge, n >> 1, random);
  const known = parts.reduce((sum, part) => (part.share === 1 ? sum + totalOf(part).sum : sum), 0);
  const withValue = values.filter((value) => value !== null).length;
  const { sum: sumBounds, values: valueBounds } = figures;
  const sumAt = (chance: number): Interval => {
    const share = shareOf(weighted.rows.filter(isInside).length, weighted.rows.length, chance);
    const above = scaled(share, weighted.weight, known - least * valueBounds.lower);
    const count = counted(withValue, valueBounds, chance);
    return cutTo(sumBounds, {
      estimate: above.estimate + least * count.estimate,
      lower: above.lower + least * count.upper,
      upper: above.upper + least * count.lower,
    });
  };
  // A figure that rests on both halves of the sample lets each fail only half as often.
  const mean = figures.mean && quotient(sumAt(error / 2), counted(withValue, valueBounds, error / 2), figures.mean);
  return { ...answer, sum: sumAt(least < 0 ? error / 2 : error), mean };
}

const NO_VALUES: NumberTotal = { n: 0, sum: 0, min: 0, max: 0 };
const totalOf = ({ total }: Part): NumberTotal => (total as NumberTotal | undefined) ?? NO_VALUES;

function subjectValue({ type, quantities }: Subject, { measures, values }: SampledRow): number | string | null {
  if (type === 'count') return null;
  const { field } = quantities[0];
  return type === 'measure' ? (measures?.[field] ?? 0) : (values[field] ?? null);
}

/** Draws with replacement: uniformly, or by the search's weights. `weight` is that of all the parts. */
async function drawFrom(search: RankSearch, parts: Part[], length: number, random: Random) {
  const { total, find } = cumulative(parts.map((part) => search.weights?.ofPart(part) ?? part.count));
  const wanted = Array.from({ length: total > 0 && total < Infinity ? length : 0 }, (): Ranked => {
    const [index, rank] = find(random() * total);
    return { part: parts[index], rank: search.weights ? rank : Math.floor(rank) };
  });
  return { weight: Math.min(total, Number.MAX_VALUE), rows: await readRanked(search, wanted) };
}

/** The interval for a probability, from `hits` of `draws`. It misses with at most the probability `chance`. */
function shareOf(hits: number, draws: number, chance: number): Interval {
  if (draws === 0) return interval(0.5, 0, 1);
  const margin = Math.sqrt(Math.log(2 / chance) / (2 * draws));
  return interval(hits / draws, Math.max(0, hits / draws - margin), Math.min(1, hits / draws + margin));
}

function scaled({ estimate, lower, upper }: Interval, factor: number, offset: number): Interval {
  return { estimate: offset + factor * estimate, lower: offset + factor * lower, upper: offset + factor * upper };
}

/** A count is whole, so rounding its ends to the nearest whole numbers leaves out no possible count. */
function rounded({ estimate, lower, upper }: Interval): Interval {
  return { estimate: Math.round(estimate), lower: Math.round(lower), upper: Math.round(upper) };
}

function quotient(sum: Interval, count: Interval, bounds: Interval): Interval {
  if (count.lower <= 0) return bounds;
  const ends = [sum.lower / count.lower, sum.lower / count.upper, sum.upper / count.lower, sum.upper / count.upper];
  return cutTo(bounds, { estimate: sum.estimate / count.estimate, lower: Math.min(...ends), upper: Math.max(...ends) });
}

function cutTo(bounds: Interval, { estimate, lower, upper }: Interval): Interval {
  const cut = (value: number): number => Math.min(bounds.upper, Math.max(bounds.lower, value));
  return interval(estimate, cut(lower), cut(upper));
}
