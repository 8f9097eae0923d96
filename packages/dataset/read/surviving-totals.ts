// Slices are not corrected when points are deleted, so their totals are corrected as they are read.
import { type Column, type NumberColumn, valueAt } from '../../core/fields/columns.ts';
import { stepIndex } from '../../core/fields/time-steps.ts';
import { boundsUpTo } from '../../core/filter/intervals.ts';
import { type Tile, tileBox } from '../../core/geo/tile.ts';
import type { Segment } from '../layout/manifest.ts';
import { boundsOf, valuesOfBin } from '../slices/axes.ts';
import type { SliceSource } from '../slices/read.ts';
import { matchTotals, readTotals, type Totals } from '../slices/totals.ts';
import { deletedPoints, survivingPeriods } from './deleted-points.ts';

/** Like `readTotals`, without the points that have been deleted. Extremes cannot be subtracted, so a page that lost some has no `numbers`. */
export async function survivingTotals(
  source: SliceSource,
  segment: Segment,
  tile: Tile,
  numberField?: number,
): Promise<Totals | undefined> {
  const totals = await readTotals(source, segment, tile, numberField);
  if (!totals || !segment.deletions) return totals;
  const { manifest } = source;
  const survives = matchTotals(manifest, totals, survivingPeriods(manifest, segment.deletions.periods));
  if (!survives) return undefined;
  const deleted = await deletedByGroup(source, segment, tile);
  const keys = totals.facets.map((values) => JSON.stringify(values));
  const kept: number[] = [];
  for (let group = 0; group < totals.length; group++) {
    const key = deleted.size > 0 ? `${totals.steps[group]} ${keys[totals.combinations[group]]}` : '';
    const taken = Math.min(totals.counts[group], deleted.get(key) ?? 0);
    if (taken > 0) deleted.set(key, (deleted.get(key) ?? 0) - taken);
    totals.counts[group] -= taken;
    if (survives[group] && totals.counts[group] > 0) kept.push(group);
  }
  const pick = (values: ArrayLike<number>): Float64Array => Float64Array.from(kept, (group) => values[group]);
  const { steps, combinations, counts, facets, numbers } = totals;
  return {
    length: kept.length,
    steps: pick(steps),
    combinations: new Uint32Array(pick(combinations)),
    counts: pick(counts),
    facets,
    numbers:
      numbers && deleted.size === 0
        ? { n: pick(numbers.n), sum: pick(numbers.sum), min: pick(numbers.min), max: pick(numbers.max) }
        : undefined,
  };
}

/** The number of deleted points in a page's own square, by their step and the JSON of their facets' values. */
async function deletedByGroup(source: SliceSource, segment: Segment, tile: Tile): Promise<Map<string, number>> {
  const { time, facets = [] } = source.manifest;
  const { points, table } = await deletedPoints(source, segment, tile);
  const { xy, rows = [] } = points;
  const { left, top, right, bottom } = tileBox(tile);
  const bounds = facets.map(({ edges = [] }) => boundsOf(edges));
  const counts = new Map<string, number>();
  for (let i = 0; i < rows.length; i++) {
    if (xy[2 * i] < left || xy[2 * i] >= right || xy[2 * i + 1] < top || xy[2 * i + 1] >= bottom) continue;
    const step = time ? stepIndex((table[time.field] as NumberColumn)[rows[i]], time.step) : Number.NaN;
    const values = facets.map((facet, at) => {
      const value = valueAt(table[facet.field] as Column, rows[i]);
      return valuesOfBin(facet, typeof value === 'number' ? boundsUpTo(bounds[at], value) : value);
    });
    const key = `${step} ${JSON.stringify(values)}`;
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  return counts;
}
