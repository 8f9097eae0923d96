// The distributions from which colour scales are made. They depend only on the dataset's summary, so all tiles of a zoom agree.

import type { NumberField } from '../../core/fields/number.ts';
import { MAX_ZOOM } from '../../core/geo/tile.ts';
import { type Distribution, FIRST_SCALE_ZOOM, type Manifest, type Scales } from '../../dataset/layout/manifest.ts';
import type { Weighted } from './classing.ts';

const ONES: Distribution = { values: [1], shares: [1] };

/** The distribution of the counts of pixels or, with `field`, of the magnitudes of that field's sums. */
export function pixelDistribution(scales: Scales, z: number, field?: number): Distribution {
  const list = field === undefined ? scales.count : scales.sums[field];
  const found = list?.[Math.max(FIRST_SCALE_ZOOM, Math.min(MAX_ZOOM, z)) - FIRST_SCALE_ZOOM];
  return found?.values.length ? found : ONES;
}

const highest = ({ values }: Distribution): number => values[values.length - 1];

/** Multiplies the least value by `low`, the greatest by `high`, and the others in step with their rank. */
function stretch({ values, shares }: Distribution, low: number, high: number): Distribution {
  const rank = (i: number) => (shares[0] < 1 ? (shares[i] - shares[0]) / (1 - shares[0]) : 0);
  return { values: values.map((value, i) => value * low * (high / low) ** rank(i)), shares };
}

export function mainKind(kinds: Manifest['kinds']): keyof Manifest['kinds'] {
  if (kinds.points >= kinds.lines && kinds.points >= kinds.polygons) return 'points';
  return kinds.lines >= kinds.polygons ? 'lines' : 'polygons';
}

/** A bin that adds up cells. Its area is in square pixels of the zoom, and a cell is 2^coarser of them wide. */
export interface Bin {
  area: number;
  coarser: number;
}

/** Estimates the distribution of the totals of bins. */
export function binDistribution(
  { kinds, scales }: Pick<Manifest, 'kinds' | 'scales'>,
  z: number,
  { area, coarser }: Bin,
  field?: number,
): Distribution {
  const kind = mainKind(kinds);
  if (kind === 'points') {
    // A bin is like one pixel of a lower zoom, which lies between two that were surveyed.
    const zoom = z - Math.log2(area) / 2;
    const finer = pixelDistribution(scales, Math.ceil(zoom), field);
    const growth = highest(pixelDistribution(scales, Math.floor(zoom), field)) / highest(finer);
    return stretch(finer, 1, Math.max(1, growth) ** (Math.ceil(zoom) - zoom));
  }
  // A line or polygon counts in every cell that it touches: one row of a bin's cells at the least, all at the most.
  const across = Math.sqrt(area) / 2 ** coarser;
  const cells = pixelDistribution(scales, z - coarser, field);
  return stretch(cells, kind === 'lines' ? across / 2 : across, across ** (kind === 'lines' ? 1.5 : 1.75));
}

export function fieldDistribution({ histogram, count }: NumberField): Distribution {
  if (count === 0) return ONES;
  let below = 0;
  const shares = histogram.counts.map((inBin) => {
    below += inBin;
    return below / count;
  });
  return { values: histogram.values, shares };
}

export function toWeighted({ values, shares }: Distribution): Weighted {
  // Two rounded shares can be equal, and classing needs every weight to be above 0.
  return { values, counts: shares.map((share, i) => Math.max(1e-9, share - (shares[i - 1] ?? 0))) };
}

/** The sizes of a field's values, whatever their sign. Like the distributions of sums, it leaves out 0. */
export function magnitudes({ histogram }: NumberField): Weighted {
  const bins = histogram.values
    .map((value, i) => ({ size: Math.abs(value), count: histogram.counts[i] }))
    .filter(({ size }) => size > 0)
    .sort((a, b) => a.size - b.size);
  if (bins.length === 0) return toWeighted(ONES);
  return { values: bins.map(({ size }) => size), counts: bins.map(({ count }) => count) };
}
