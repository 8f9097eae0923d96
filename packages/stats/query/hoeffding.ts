import type { Figures, Hoeffding, Interval } from './documents.ts';
import type { Drawn } from './draw.ts';
import { interval } from './figures.ts';
import { type Subject, subjectValue } from './subject.ts';

/**
 * The mean of n values from a range of width 1 is further than e from the true mean with a probability of at most
 * 2 exp(-2 n e²). That holds without replacement too (Hoeffding, "Probability inequalities for sums of bounded random
 * variables", theorem 4). The range of values and the number of features come from `figures`, which always hold.
 */
export function hoeffdingOf(drawn: Drawn, confidence: number, figures: Figures, subject: Subject): Hoeffding {
  const { rows, complete } = drawn;
  const n = rows.length;
  const atLeast = (seen: number, { estimate, lower, upper }: Interval): Interval =>
    complete ? interval(seen, seen, seen) : interval(estimate, Math.max(seen, lower), upper);
  const meanOf = (sum: number, size: number, least: number, most: number): Interval => {
    if (size === 0) return interval((least + most) / 2, least, most);
    const mean = sum / size;
    if (complete) return interval(mean, mean, mean);
    const margin = (most - least) * Math.sqrt(Math.log(2 / (1 - confidence)) / (2 * size));
    return interval(
      mean,
      Math.max(least, Math.min(most, mean - margin)),
      Math.min(most, Math.max(least, mean + margin)),
    );
  };
  const count = atLeast(n, figures.count);
  const answer = { confidence, n, count };
  if (subject.type === 'count') return answer;

  const values = rows.map((sampled) => subjectValue(subject, sampled));
  if (subject.type === 'category') {
    const countWhere = (test: (value: unknown) => boolean): Interval => {
      const seen = values.filter(test).length;
      return complete ? interval(seen, seen, seen) : product(meanOf(seen, n, 0, 1), count);
    };
    const named = new Set<unknown>(subject.categories);
    return {
      ...answer,
      categories: subject.categories.map((name) => ({ value: name, count: countWhere((value) => value === name) })),
      other: countWhere((value) => value !== null && !named.has(value)),
      missing: countWhere((value) => value === null),
    };
  }
  const numbers = values.filter((value) => typeof value === 'number');
  const { min, max, values: holders } = figures;
  if (!min || !max || !holders || (complete && numbers.length === 0)) {
    return { ...answer, sum: interval(0, 0, 0), mean: null };
  }
  const sum = numbers.reduce((total, value) => total + value, 0);
  const mean = meanOf(sum, numbers.length, min.lower, max.upper);
  return { ...answer, sum: complete ? interval(sum, sum, sum) : product(mean, atLeast(numbers.length, holders)), mean };
}

/** `count` is never negative. */
function product(mean: Interval, count: Interval): Interval {
  return interval(
    mean.estimate * count.estimate,
    Math.min(mean.lower * count.lower, mean.lower * count.upper),
    Math.max(mean.upper * count.lower, mean.upper * count.upper),
  );
}
