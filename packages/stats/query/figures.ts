import { MISSING, OTHER } from '../../core/fields/category.ts';
import { addTotal, type CategoryTotal, type NumberTotal } from '../cells/cell.ts';
import type { Part } from '../walk/part.ts';
import type { Subject } from '../walk/subject.ts';
import type { Figures, Interval } from './documents.ts';

/** Sums round differently as their terms are grouped, so inexact bounds are widened by this share of the terms. */
const ROUNDING = 1e-9;

interface NumberPart extends NumberTotal {
  share: number;
}

/** `n` features that all have one value. `n` may be fractional. */
interface ValueGroup {
  n: number;
  value: number;
}

export function interval(estimate: number, lower: number, upper: number): Interval {
  return { estimate: Math.min(upper, Math.max(lower, estimate)), lower, upper };
}

/** An estimate and bounds for each figure, whichever features of the parts on its edge lie in the box. */
export function figuresOf(parts: readonly Part[], subject: Subject): Figures {
  const count = new Counter();
  for (const part of parts) count.add(part.count, part.share);
  const figures = { count: count.finish() };
  if (subject.type === 'count') return figures;
  if (subject.type === 'category') return { ...figures, ...categoryFigures(parts, subject) };
  const numbers: NumberPart[] = [];
  for (const part of parts) {
    let total = part.total as NumberTotal | undefined;
    const points = subject.type === 'measure' ? part.count - (total?.n ?? 0) : 0;
    if (points > 0) total = addTotal({ n: points, sum: 0, min: 0, max: 0 }, total) as NumberTotal;
    if (total) numbers.push({ n: total.n, sum: total.sum, min: total.min, max: total.max, share: part.share });
  }
  const isExact = figures.count.lower === figures.count.upper;
  return { ...figures, ...numberFigures(numbers, isExact ? 0 : ROUNDING) };
}

class Counter {
  private estimate = 0;
  private lower = 0;
  private upper = 0;

  add(count: number, share: number): void {
    this.estimate += count * share;
    if (share === 1) this.lower += count;
    this.upper += count;
  }

  finish(): Interval {
    return interval(Math.round(this.estimate), this.lower, this.upper);
  }
}

function categoryFigures(parts: readonly Part[], { categories }: Subject): Partial<Figures> {
  const counters = Array.from({ length: MISSING + 1 }, () => new Counter());
  for (const { total, share } of parts) {
    for (const [id, count] of (total as CategoryTotal | undefined) ?? []) counters[id].add(count, share);
  }
  return {
    categories: categories.map((value, id) => ({ value, count: counters[id].finish() })),
    other: counters[OTHER].finish(),
    missing: counters[MISSING].finish(),
  };
}

function numberFigures(parts: NumberPart[], rounding: number): Partial<Figures> {
  const values = new Counter();
  const sure = { n: 0, sum: 0 };
  const guess = { n: 0, sum: 0 };
  const groups: ValueGroup[] = [];
  let [magnitude, largest] = [0, 0];
  for (const part of parts) {
    const { n, sum, min, max, share } = part;
    values.add(n, share);
    guess.n += share * n;
    guess.sum += share * sum;
    magnitude += n * Math.max(-min, max);
    largest = Math.max(largest, -min, max);
    if (share < 1) {
      groups.push(...worstCaseOf(part));
      continue;
    }
    sure.n += n;
    sure.sum += sum;
  }
  if (parts.length === 0) return { values: values.finish(), sum: interval(0, 0, 0), mean: null, min: null, max: null };

  groups.sort((a, b) => a.value - b.value);
  const sumWith = (sign: number): number =>
    groups.reduce((sum, { n, value }) => (sign * value > 0 ? sum + n * value : sum), sure.sum) +
    (rounding && sign * rounding * magnitude);
  const meanWith = (sign: number): number =>
    furthestMean(sure, sign < 0 ? groups : groups.toReversed(), sign) + sign * rounding * largest;
  return {
    values: values.finish(),
    sum: interval(guess.sum, sumWith(-1), sumWith(1)),
    mean: interval(guess.sum / guess.n, meanWith(-1), meanWith(1)),
    min: extreme(parts, 'min'),
    max: extreme(parts, 'max'),
  };
}

/**
 * The worst case for a cell: values with its n and sum that all equal its minimum or its maximum. No other values
 * give a subset a more extreme sum or mean.
 */
function worstCaseOf({ n, sum, min, max }: NumberTotal): ValueGroup[] {
  const high = max > min ? n * Math.min(1, Math.max(0, (sum / n - min) / (max - min))) : 0;
  return [
    { n: n - high, value: min },
    { n: high, value: max },
  ].filter((group) => group.n > 0);
}

/** Adds the groups, the most extreme first, for as long as they move the mean toward `sign`. */
function furthestMean({ n, sum }: { n: number; sum: number }, groups: ValueGroup[], sign: number): number {
  if (n === 0) return groups[0].value;
  for (const group of groups) {
    if (sign * group.value <= (sign * sum) / n) break;
    n += group.n;
    sum += group.n * group.value;
  }
  return sum / n;
}

function extreme(parts: NumberPart[], end: 'min' | 'max'): Interval {
  const [outer, inner] = end === 'min' ? [Math.min, Math.max] : [Math.max, Math.min];
  const furthest = (least: number): number | undefined => {
    const ends = parts.filter(({ share }) => share >= least).map((part) => part[end]);
    return ends.length > 0 ? ends.reduce((a, b) => outer(a, b)) : undefined;
  };
  const possible = furthest(0) ?? 0;
  const certain = furthest(1) ?? parts.reduce((value, { min, max }) => inner(value, min, max), possible);
  return interval(furthest(0.5) ?? possible, Math.min(possible, certain), Math.max(possible, certain));
}

/**
 * Counts can only narrow as cells are split, but the margin for rounding may shift. Keeping within the bounds of the
 * level before makes sure that none widens.
 */
export function within(figures: Figures, before: Figures | undefined): Figures {
  const narrowed = { ...figures };
  for (const name of ['sum', 'mean'] as const) {
    const [now, then] = [figures[name], before?.[name]];
    if (!now || !then) continue;
    const keep = (value: number): number => Math.min(then.upper, Math.max(then.lower, value));
    narrowed[name] = interval(now.estimate, keep(now.lower), keep(now.upper));
  }
  return narrowed;
}
