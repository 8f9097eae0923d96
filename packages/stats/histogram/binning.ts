// How the values of a number or time field are cut into half-open bins.
import type { NumberField } from '../../core/fields/number.ts';
import type { TimeField } from '../../core/fields/time.ts';
import { stepIndex, stepStart, TIME_STEPS, type TimeStep } from '../../core/fields/time-steps.ts';
import { boundsUpTo } from '../../core/filter/intervals.ts';

/** A time field that is not the axis gets the finest step that makes at most this many bins. */
const DEFAULT_TIME_BINS = 1200;

export interface Binning {
  binOf(value: number): number;
  /** The least value of a bin. The bin ends where the next one starts. */
  startOf(bin: number): number;
}

export const timeBinning = (step: TimeStep): Binning => ({
  binOf: (time) => stepIndex(time, step),
  startOf: (bin) => stepStart(bin, step),
});

export function defaultStep({ min, max, unit }: TimeField): TimeStep {
  const fits = (step: TimeStep): boolean =>
    stepStart(1, step) >= unit && stepIndex(max, step) - stepIndex(min, step) < DEFAULT_TIME_BINS;
  return TIME_STEPS.find(fits) ?? 'year';
}

/** Bin 0 lies below the first edge, and the last bin above the last edge. */
export const edgeBinning = (edges: number[]): Binning => ({
  binOf: (value) => boundsUpTo(edges, value),
  startOf: (bin) => (bin === 0 ? -Infinity : (edges[bin - 1] ?? Infinity)),
});

/** Edges at multiples of 1, 2 or 5 times a power of ten, for about `bins` bins. The last lies above the maximum. */
export function roundEdges({ min, max }: Pick<NumberField, 'min' | 'max'>, bins: number): number[] {
  // A bin must be wide enough for doubles to tell its edges apart.
  const least = Math.max(max / bins - min / bins || 1, 1e-12 * Math.max(-min, max), 1e-300);
  const power = Math.floor(Math.log10(least));
  const digit = [1, 2, 5].find((each) => Number(`${each}e${power}`) >= least) ?? 10;
  const edgeAt = (i: number): number =>
    Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, Number(`${i * digit}e${power}`)));
  let i = Math.floor(min / edgeAt(1)) + 1;
  while (edgeAt(i) > min) i--;
  const edges = [edgeAt(i)];
  while (edgeAt(i) <= max && edgeAt(i) < Number.MAX_VALUE) edges.push(edgeAt(++i));
  return edges;
}

/** Adds an edge below and above, where the field has values that the given edges leave out. */
export function withOuterEdges(edges: readonly number[], field: Pick<NumberField, 'min' | 'max'>): number[] {
  const round = roundEdges(field, 20);
  const [below, above] = [field.min < edges[0], field.max >= edges[edges.length - 1]];
  return [...(below ? round.slice(0, 1) : []), ...edges, ...(above ? round.slice(-1) : [])];
}
