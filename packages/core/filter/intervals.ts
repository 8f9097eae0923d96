/** A set of numbers as rising bounds `from, to, from, to…`. Each interval includes its `from` and not its `to`. */
export type Intervals = readonly number[];

const double = new Float64Array(1);
const bits = new BigInt64Array(double.buffer);

/** The least double above a finite value. It turns an included upper bound into an excluded one. */
export function nextAbove(value: number): number {
  if (value === 0) return Number.MIN_VALUE;
  double[0] = value;
  bits[0] += value > 0 ? 1n : -1n;
  return double[0];
}

/** How many bounds are at most the value. An odd number means that the value is in the set. */
export function boundsUpTo(intervals: Intervals, value: number): number {
  let low = 0;
  let high = intervals.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (intervals[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The union of intervals that may be empty, overlap or come in any order. */
export function unionOf(bounds: readonly number[]): Intervals {
  const pairs: [number, number][] = [];
  for (let i = 0; i < bounds.length; i += 2) if (bounds[i] < bounds[i + 1]) pairs.push([bounds[i], bounds[i + 1]]);
  const union: number[] = [];
  for (const [from, to] of pairs.sort((a, b) => (a[0] < b[0] ? -1 : a[0] > b[0] ? 1 : 0))) {
    const last = union.length - 1;
    if (last > 0 && from <= union[last]) union[last] = Math.max(union[last], to);
    else union.push(from, to);
  }
  return union;
}

export const complementOf = (intervals: Intervals): Intervals => unionOf([-Infinity, ...intervals, Infinity]);

export const intersectionOf = (sets: readonly Intervals[]): Intervals =>
  complementOf(unionOf(sets.flatMap(complementOf)));
