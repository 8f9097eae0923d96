import type { Distribution } from '../../dataset/layout/manifest.ts';
import { Classifier } from './classing.ts';
import type { ScaleKind } from './style.ts';

/** Maps a position on the ramp, from 0 to 1, to a data value. The function is non-decreasing. */
export type ValueScale = (t: number) => number;

const between = (low: number, high: number, t: number): number =>
  low > 0 ? low * (high / low) ** t : low + (high - low) * t;

/** Histogram equalization: equal shares of the pixels take equal lengths of the ramp, which starts at `low`. */
function equalized({ values, shares }: Distribution, low: number, high: number): ValueScale {
  const inside = values.flatMap((value, i) => (value > low && value < high ? [i] : []));
  const first = shares[values.findLastIndex((value) => value <= low)] ?? 0;
  const last = shares[values.findIndex((value) => value >= high)] ?? 1;
  if (inside.length === 0 || last <= first) return (t) => between(low, high, t);
  // Each value is placed at the middle of its share of the pixels. A tenth of the ramp is
  // divided evenly among the values, so that rare high values still get distinct colours.
  const placeOf = (i: number, rank: number) =>
    (0.9 * ((shares[i] + (shares[i - 1] ?? 0)) / 2 - first)) / (last - first) +
    (0.1 * (rank + 1)) / (inside.length + 1);
  const places = [0, ...inside.map(placeOf), 1];
  const stops = [low, ...inside.map((i) => values[i]), high];
  return (t) => {
    const above = t >= 1 ? places.length - 1 : places.findIndex((place) => place > t);
    return between(stops[above - 1], stops[above], (t - places[above - 1]) / (places[above] - places[above - 1]));
  };
}

export function valueScale(kind: ScaleKind, distribution: Distribution, domain?: [number, number]): ValueScale {
  const { values } = distribution;
  const [low, high] = domain ?? [values[0], values[values.length - 1]];
  if (kind === 'eq') return equalized(distribution, low, high);
  if (kind === 'linear') return (t) => low + (high - low) * t;
  return low > 0 ? (t) => between(low, high, t) : (t) => low + Math.expm1(Math.log1p(high - low) * t);
}

/** Makes a diverging scale, with zero at the middle of the ramp. */
export function mirrored(magnitudes: ValueScale): ValueScale {
  return (t) => Math.sign(t - 0.5) * magnitudes(Math.abs(2 * t - 1));
}

/** The values at which the nearest of `levels` evenly spaced colours changes. */
export function levelLimits(scale: ValueScale, levels: number): number[] {
  return Array.from({ length: levels - 1 }, (_, level) => scale((level + 0.5) / (levels - 1)));
}

export const levelsOf = (scale: ValueScale, levels: number): Classifier => new Classifier(levelLimits(scale, levels));
