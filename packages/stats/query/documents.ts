/** The JSON of /stats, /sample and /histogram. This file holds only types, so that the viewer may import it. */
import type { TimeStep } from '../../core/fields/time-steps.ts';

/** The true value lies from `lower` to `upper`, both included. */
export interface Interval {
  estimate: number;
  lower: number;
  upper: number;
}

/** A number field gives `values` to `max`, a time field those but `sum` in Unix milliseconds, and a category field the rest. */
export interface Figures {
  count: Interval;
  /** Features that have a value. */
  values?: Interval;
  sum?: Interval;
  /** These three are null when no feature can have a value. Their bounds hold provided that one has. */
  mean?: Interval | null;
  min?: Interval | null;
  max?: Interval | null;
  /** Every category of the dataset, in its order. */
  categories?: { value: string; count: Interval }[];
  /** Features whose value is not among the categories, and those that have none. */
  other?: Interval;
  missing?: Interval;
}

/** Each interval holds the true value with at least the probability `confidence`, and lies inside the hard bounds. */
export interface Hoeffding extends Omit<Figures, 'values' | 'min' | 'max'> {
  confidence: number;
  /** The size of the sample. An exact answer needs none, and reads none. */
  n: number;
}

export interface Statistics extends Figures {
  level: number;
  exact: boolean;
  /** The level to ask for next; null when the answer is exact. */
  next: number | null;
  hoeffding?: Hoeffding;
}

export interface SampledFeature {
  type: 'Feature';
  /** The feature's anchor. */
  geometry: { type: 'Point'; coordinates: [number, number] };
  /** Its fields, with `$length` and `$area` unless it is one point. */
  properties: Record<string, number | string | null>;
}

export interface Sample {
  type: 'FeatureCollection';
  /** Whether these are all the features of the box. */
  complete: boolean;
  /** In random order. */
  features: SampledFeature[];
}

/** A bin holds the values from `from` up to but not including `to`. */
export interface Bin<Edge> {
  from: Edge;
  to: Edge;
  count: number;
}

export type Histogram = {
  field: string;
  /** All the matching features of the box, and those of them that have no value. */
  count: number;
  missing: number;
} & (
  | { type: 'time'; step: TimeStep; bins: Bin<string>[] }
  | { type: 'number'; bins: Bin<number>[] }
  | { type: 'category'; other: number; bins: { value: string; count: number }[] }
);
