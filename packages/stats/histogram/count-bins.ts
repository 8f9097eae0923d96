import type { NumberColumn } from '../../core/fields/columns.ts';
import type { NumberField } from '../../core/fields/number.ts';
import type { TimeField } from '../../core/fields/time.ts';
import { stepStart } from '../../core/fields/time-steps.ts';
import type { KnownValues } from '../../core/filter/predicate.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { Totals } from '../../dataset/slices/totals.ts';
import { indexesIn, isWholeWorld, type Region } from '../walk/region.ts';
import { walk } from '../walk/walk.ts';
import type { Binning } from './binning.ts';

/** Features by bin. Those with no value are under the key NaN. */
export type BinCounts = Map<number, number>;

const add = (counts: BinCounts, bin: number, count: number): void =>
  void counts.set(bin, (counts.get(bin) ?? 0) + count);

/** `edges` are some of the bins' edges. A refusal uses them to name the flag that would precompute the bins. */
export async function countBins(
  dataset: Dataset,
  region: Region,
  { field, binning, edges }: { field: number; binning: Binning; edges: number[] },
): Promise<BinCounts> {
  const { manifest } = dataset;
  const summary = manifest.fields[field] as NumberField | TimeField;
  const known = !dataset.predicate && isWholeWorld(region) && fromSummary(summary, binning);
  if (known) return known.set(Number.NaN, manifest.features - summary.count);

  const counts: BinCounts = new Map();
  const intervals = edges.length % 2 ? [...edges, Infinity] : edges;
  const budget = dataset.narrowed({ kind: 'range', field, intervals, nulls: false }).scanBudget();
  await walk(
    dataset,
    { region, budget },
    {
      columns: [field],
      fromTotals(totals, mask) {
        const own = fromTotals(manifest, totals, mask, { field, binning });
        for (const [bin, count] of own ?? []) add(counts, bin, count);
        return own && true;
      },
      fromLeaf(contents, leaf) {
        const { points, anchors, table } = contents;
        const column = table[field] as NumberColumn;
        for (const index of indexesIn(region, contents, leaf.tile)) {
          const value =
            column[(index < points.length ? points.rows?.[index] : anchors.rows?.[index - points.length]) ?? 0];
          add(counts, Number.isNaN(value) ? value : binning.binOf(value), 1);
        }
        return true;
      },
    },
  );
  return counts;
}

/** The manifest's own histogram answers unless one of its bins straddles an edge. */
function fromSummary({ histogram }: NumberField | TimeField, binning: Binning): BinCounts | undefined {
  const double = new Float64Array(1);
  const bits = new BigUint64Array(double.buffer);
  const ignored = (1n << BigInt(histogram.shift)) - 1n;
  const counts: BinCounts = new Map();
  for (const [i, largest] of histogram.values.entries()) {
    double[0] = largest;
    bits[0] = largest < 0 ? bits[0] | ignored : bits[0] & ~ignored;
    if (binning.binOf(double[0]) !== binning.binOf(largest)) return undefined;
    add(counts, binning.binOf(largest), histogram.counts[i]);
  }
  return counts;
}

/** Returns undefined unless each matching group lies in one bin. */
function fromTotals(
  { time, facets = [] }: Pick<Manifest, 'time' | 'facets'>,
  totals: Totals,
  mask: Uint8Array,
  { field, binning }: { field: number; binning: Binning },
): BinCounts | undefined {
  const facet = facets.findIndex((each) => each.field === field);
  const valuesOf = (group: number): KnownValues => {
    if (field !== time?.field) return totals.facets[totals.combinations[group]][facet];
    const step = totals.steps[group];
    return Number.isNaN(step) ? null : { from: stepStart(step, time.step), to: stepStart(step + 1, time.step) };
  };
  const counts: BinCounts = new Map();
  for (let group = 0; group < totals.length; group++) {
    if (!mask[group]) continue;
    const values = valuesOf(group);
    if (typeof values !== 'object') return undefined;
    const bin = values ? binning.binOf(values.from) : Number.NaN;
    if (values && binning.startOf(bin + 1) < values.to) return undefined;
    add(counts, bin, totals.counts[group]);
  }
  return counts;
}
