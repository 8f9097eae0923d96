import type { Classing } from './style.ts';

/** Rising values, each with a weight. */
export interface Weighted {
  values: readonly number[];
  counts: readonly number[];
}

export interface Summary extends Weighted {
  min: number;
  max: number;
  mean: number;
  deviation: number;
}

export function summarize({ values, counts }: Weighted): Summary {
  const total = counts.reduce((sum, count) => sum + count, 0);
  const mean = values.reduce((sum, value, i) => sum + value * counts[i], 0) / total;
  const variance = values.reduce((sum, value, i) => sum + (value - mean) ** 2 * counts[i], 0) / total;
  return { values, counts, min: values[0], max: values[values.length - 1], mean, deviation: Math.sqrt(variance) };
}

/** The least values that have at least 1/k, 2/k… of the weight at or below them. */
function quantiles({ values, counts }: Weighted, classes: number): number[] {
  const total = counts.reduce((sum, count) => sum + count, 0);
  const breaks: number[] = [];
  for (let i = 0, below = 0; i < values.length; i++) {
    below += counts[i];
    while (breaks.length < classes - 1 && below * classes >= total * (breaks.length + 1)) breaks.push(values[i]);
  }
  return breaks;
}

/** Fisher's exact method: the classes with the least squared distance from their means. */
function naturalBreaks({ values, counts, mean }: Summary, classes: number): number[] {
  const n = values.length;
  const [weights, sums, squares] = [0, 1, 2].map((power) => {
    const running = new Float64Array(n + 1);
    for (let i = 0; i < n; i++) running[i + 1] = running[i] + counts[i] * (values[i] - mean) ** power;
    return running;
  });
  const cost = (from: number, to: number) =>
    squares[to] - squares[from] - (sums[to] - sums[from]) ** 2 / (weights[to] - weights[from]);

  let best = Float64Array.from({ length: n + 1 }, (_, to) => cost(0, to));
  const starts: Uint16Array[] = [];
  for (let made = 1; made < Math.min(classes, n); made++) {
    const next = new Float64Array(n + 1).fill(Number.POSITIVE_INFINITY);
    const start = new Uint16Array(n + 1);
    // The best start of the last class is monotonic in its end, which allows divide and conquer.
    const solve = (low: number, high: number, first: number, last: number): void => {
      if (low > high) return;
      const to = (low + high) >> 1;
      start[to] = first;
      for (let from = first; from <= Math.min(last, to - 1); from++) {
        const total = best[from] + cost(from, to);
        if (total < next[to]) [next[to], start[to]] = [total, from];
      }
      solve(low, to - 1, first, start[to]);
      solve(to + 1, high, start[to], last);
    };
    solve(made + 1, n, made, n - 1);
    starts.unshift(start);
    best = next;
  }
  let end = n;
  return starts
    .map((start) => {
      end = start[end];
      return values[end - 1];
    })
    .reverse();
}

/** The upper limits of all classes but the last. Duplicate breaks and breaks outside the data are dropped. */
export function classBreaks(summary: Summary, classing: Classing, classes: number): number[] {
  if (Array.isArray(classing)) return classing;
  const { min, max, mean, deviation } = summary;
  const steps = Array.from({ length: classes - 1 }, (_, i) => i + 1);
  const breaks = {
    equal: () => steps.map((step) => min + ((max - min) * step) / classes),
    quantile: () => quantiles(summary, classes),
    jenks: () => naturalBreaks(summary, classes),
    stddev: () => steps.map((step) => mean + (step - classes / 2) * deviation),
  }[classing]();
  return [...new Set(breaks)].filter((value) => value >= min && value < max);
}

/**
 * Counts the limits that a value exceeds. A sum can differ in its last bits with the order of its terms, so a value
 * within a trillionth of a limit counts as on it, and a page and a leaf give the same class.
 */
export class Classifier {
  readonly limits: Float64Array;

  constructor(limits: readonly number[]) {
    const size = (limit: number, i: number) => Math.abs(limit || limits[i + 1] || limits[i - 1] || 1);
    this.limits = Float64Array.from(limits, (limit, i) => limit + size(limit, i) * 1e-12);
  }

  classOf(value: number): number {
    let low = 0;
    let high = this.limits.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (value > this.limits[middle]) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
