// The values of regions, from those of their members. A result has a row for each feature, of which only those that
// name a region are filled.
import type { NumberColumn, StringColumn } from '../../core/fields/columns.ts';
import { bucketsOf } from '../topology/buckets.ts';

export const AGGREGATES = ['sum', 'mean', 'min', 'max'] as const;
export type Aggregate = (typeof AGGREGATES)[number];

/** The features that count, in rising order, with the feature that names the region of each. */
export interface Membership {
  members: Uint32Array;
  regions: Uint32Array;
  /** By feature, as a column is. */
  groundAreas: Float64Array;
}

/** A line, a point or a flat polygon weighs this many square metres, so that a region of nothing else has a mean. */
const LEAST_AREA = 1e-9;

/** Missing values are left out, and a region that has no others gets NaN. The mean is weighted by ground area. */
export function aggregateNumbers(
  { members, regions, groundAreas }: Membership,
  column: NumberColumn,
  aggregate: Aggregate,
): NumberColumn {
  const values = new Float64Array(column.length).fill(Number.NaN);
  const weights = new Float64Array(aggregate === 'mean' ? column.length : 0);
  for (let i = 0; i < members.length; i++) {
    const region = regions[i];
    const value = column[members[i]];
    if (Number.isNaN(value)) continue;
    const weight = Math.max(groundAreas[members[i]], LEAST_AREA);
    if (aggregate === 'mean') weights[region] += weight;
    const before = values[region];
    if (Number.isNaN(before)) values[region] = value;
    else if (aggregate === 'sum') values[region] += value;
    else if (aggregate === 'mean') values[region] += (value - before) * (weight / weights[region]);
    else values[region] = aggregate === 'min' ? Math.min(before, value) : Math.max(before, value);
  }
  return values;
}

/** The value that covers most ground in each region. Missing values are left out. */
export function commonestCategories({ members, regions, groundAreas }: Membership, column: StringColumn): StringColumn {
  const { codes, dictionary } = column;
  const commonest = new Uint32Array(codes.length);
  const { starts, members: order } = bucketsOf(regions, codes.length);
  const covered = new Float64Array(dictionary.length + 1);
  for (let region = 0; region < codes.length; region++) {
    let best = 0;
    for (let i = starts[region]; i < starts[region + 1]; i++) {
      const member = members[order[i]];
      const code = codes[member];
      if (code === 0) continue;
      covered[code] += Math.max(groundAreas[member], LEAST_AREA);
      if (covered[code] > covered[best]) best = code;
    }
    for (let i = starts[region]; i < starts[region + 1]; i++) covered[codes[members[order[i]]]] = 0;
    commonest[region] = best;
  }
  return { codes: commonest, dictionary };
}
