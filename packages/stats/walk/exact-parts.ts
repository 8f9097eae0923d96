import { categoryIds } from '../../core/fields/category.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { Totals } from '../../dataset/slices/totals.ts';
import { addTotal, type CategoryTotal, type Total } from '../cells/cell.ts';
import { leafPart } from './nodes.ts';
import type { Part } from './part.ts';
import type { Subject } from './subject.ts';
import { type WalkOptions, walk } from './walk.ts';

/** The matching features of a box, as parts that all lie inside it. The cells know nothing of filters, so this walks. */
export function exactParts(dataset: Dataset, subject: Subject, options: WalkOptions): Promise<Part[]> {
  return walk<Part>(dataset, options, {
    columns: subject.columns,
    numberField: subject.type === 'number' ? subject.columns[0] : undefined,
    fromLeaf: (contents, leaf, segment) => leafPart(contents, { segment, leaf }, options.region, subject),
    fromTotals(totals, mask, place) {
      const found = totalOf(dataset.manifest, subject, totals, mask);
      const count = totals.counts.reduce((sum, each, group) => sum + each * mask[group], 0);
      return found && { ...place, count, total: found.total, share: 1 };
    },
  });
}

/** Returns undefined if the totals do not hold the subject. */
function totalOf(
  manifest: Manifest,
  subject: Subject,
  totals: Totals,
  mask: Uint8Array,
): { total?: Total } | undefined {
  const { kinds, facets = [] } = manifest;
  if (subject.type === 'count') return {};
  // Points have no length and no area.
  if (subject.type === 'measure') return kinds.lines + kinds.polygons === 0 ? {} : undefined;
  if (subject.type === 'category') {
    const facet = facets.findIndex(({ field }) => field === subject.columns[0]);
    const idOf = categoryIds(subject.fields[subject.columns[0]]);
    const total: CategoryTotal = new Map();
    for (let group = 0; group < totals.length; group++) {
      if (!mask[group]) continue;
      const value = totals.facets[totals.combinations[group]][facet];
      if (value !== null && typeof value !== 'string') return undefined;
      total.set(idOf(value), (total.get(idOf(value)) ?? 0) + totals.counts[group]);
    }
    return { total };
  }
  if (!totals.numbers) return undefined;
  const { n, sum, min, max } = totals.numbers;
  let total: Total | undefined;
  for (let i = 0; i < totals.length; i++) {
    if (mask[i] && n[i] > 0) total = addTotal(total, { n: n[i], sum: sum[i], min: min[i], max: max[i] });
  }
  return { total };
}
