import { parseFilter } from '../../core/filter/bind.ts';
import { nextAbove } from '../../core/filter/intervals.ts';
import { decide, type KnownValues } from '../../core/filter/predicate.ts';
import { ROOT } from '../../core/geo/tile.ts';
import type { Manifest, Segment } from '../../dataset/layout/manifest.ts';
import { Catalogue } from '../../dataset/read/catalogue.ts';
import { survivingTotals } from '../../dataset/read/surviving-totals.ts';
import { matchTotals } from '../../dataset/slices/totals.ts';
import type { Store } from '../../store/store.ts';
import { loadSummary } from '../summary/segment-summary.ts';
import type { Summary } from '../summary/summary.ts';
import type { Selection } from './selection.ts';

/** Counts a segment's selected features from its summary or its slices. Undefined if its leaves must be searched. */
export async function countWithoutSearch(
  store: Store,
  head: Manifest,
  segment: Segment,
  [selection, ...others]: readonly Selection[],
): Promise<number | undefined> {
  const predicate = others.length === 0 && segment.summary && parseFilter(selection, head);
  if (!predicate) return undefined;
  const summary = await loadSummary({ store, name: head.name }, segment);
  const decision = decide(predicate, (field) => knownValues(summary, field));
  if (decision === 'none') return 0;
  if (selection.keyLists || selection.bbox || selection.sources) return undefined;
  if (decision === 'all') return segment.features;
  const totals = segment.slices && (await survivingTotals(new Catalogue(store).view(head), segment, ROOT));
  const mask = totals && matchTotals(head, totals, predicate);
  return mask && totals?.counts.reduce((sum, count, group) => sum + count * mask[group], 0);
}

function knownValues({ fields, features }: Summary, position: number): KnownValues {
  const field = fields[position];
  return 'min' in field && field.count === features ? { from: field.min, to: nextAbove(field.max) } : undefined;
}
