import type { Field } from '../../core/fields/field-types.ts';
import { formatTime } from '../../core/fields/time.ts';
import { stepIndex, type TimeStep } from '../../core/fields/time-steps.ts';
import { nextAbove } from '../../core/filter/intervals.ts';
import type { KnownValues } from '../../core/filter/predicate.ts';
import type { Facet, Manifest } from '../layout/manifest.ts';

/** The fields along which a dataset is sliced. */
export type Axes = Pick<Manifest, 'time' | 'facets'>;

export const isSliced = ({ time, facets }: Axes): boolean => time !== undefined || (facets?.length ?? 0) > 0;

/** The bin of one facet: a category, how many of `boundsOf` are at or below a number, or null for no value. */
export type Bin = string | number | null;

/** Stands for the categories that the field did not list when the slices were built. */
export const UNLISTED = '\0unlisted';

/** Where the bins of a number facet begin. Each edge has a bin to itself, so that `>` is as quick as `>=`. */
export const boundsOf = (edges: readonly number[]): number[] => edges.flatMap((edge) => [edge, nextAbove(edge)]);

/** What a bin tells of its field's values. */
export function valuesOfBin({ edges = [] }: Facet, bin: Bin): KnownValues {
  if (typeof bin !== 'number') return bin === UNLISTED ? undefined : bin;
  const edge = edges[(bin - 1) >> 1];
  if (bin & 1) return { from: edge, to: nextAbove(edge) };
  return { from: bin === 0 ? -Infinity : nextAbove(edge), to: edges[bin >> 1] ?? Infinity };
}

/** The position among the facets of a category field, or -1. Its plane is derived from the counts of combinations. */
export const categoryFacetOf = ({ facets = [] }: Axes, field: number): number =>
  facets.findIndex((facet) => facet.field === field && !facet.edges);

/** The number of steps from a time field's first value to its last. */
export function stepCount(field: Field, step: TimeStep): number {
  return field.type === 'time' && field.count > 0 ? stepIndex(field.max, step) - stepIndex(field.min, step) + 1 : 0;
}

/** The axes as `info` and TileJSON show them. */
export interface AxesInfo {
  /** `min` and `max` are in ISO 8601, and null when no feature has a time. */
  time?: { field: string; step: TimeStep; min: string | null; max: string | null; steps: number };
  facets?: { field: string; edges?: number[] }[];
}

export function axesInfo({ time, facets, fields }: Axes & Pick<Manifest, 'fields'>): AxesInfo {
  const info: AxesInfo = {};
  const axis = time && fields[time.field];
  if (time && axis?.type === 'time') {
    const [min, max] = [axis.min, axis.max].map((value) => (axis.count > 0 ? formatTime(value) : null));
    info.time = { field: axis.name, step: time.step, min, max, steps: stepCount(axis, time.step) };
  }
  if (facets) info.facets = facets.map((facet) => ({ ...facet, field: fields[facet.field].name }));
  return info;
}
