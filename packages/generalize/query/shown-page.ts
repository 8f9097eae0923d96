import { gatherColumn } from '../../core/fields/columns.ts';
import { matchRows } from '../../core/filter/match.ts';
import { fieldsOf } from '../../core/filter/predicate.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { PageEntry } from '../format/directory.ts';
import type { Page } from '../format/page.ts';
import type { Aggregate } from './aggregate.ts';
import type { Detail, View } from './detail.ts';
import { readPage } from './pages.ts';
import { hasAggregates, SegmentRegions } from './regions.ts';

export interface PageRequest {
  detail: Detail & { aggregate: Aggregate };
  view: View;
  fields: readonly number[];
}

export interface ShownPage {
  page: Page;
  /** Under a filter, 1 for each row that is shown. */
  mask?: Uint8Array;
}

/**
 * Reads a page, and gives each row that names a region the aggregates of its members. Text and times stay those of
 * the row itself. A region is shown if any member matches the filter.
 */
export async function readShownPage(
  dataset: Dataset,
  segment: Segment,
  entry: PageEntry,
  { detail, view, fields }: PageRequest,
): Promise<ShownPage> {
  const { manifest, predicate } = dataset;
  if (!hasAggregates(manifest, detail)) {
    const page = await readPage(dataset, segment, entry, [...fields, ...(predicate ? fieldsOf(predicate) : [])]);
    return { page, mask: predicate && matchRows(predicate, page.rows.table, page.rows.features.length) };
  }
  const regions = new SegmentRegions(dataset, segment, view.level);
  const aggregated = fields.filter((field) => ['number', 'category'].includes(manifest.fields[field].type));
  const own = fields.filter((field) => !aggregated.includes(field));
  const [page, columns, counts] = await Promise.all([
    readPage(dataset, segment, entry, own),
    Promise.all(aggregated.map((field) => regions.values(field, detail.aggregate))),
    predicate && regions.counts(),
  ]);
  const { table, features } = page.rows;
  for (const [i, field] of aggregated.entries()) table[field] = gatherColumn(columns[i], features);
  return { page, mask: counts && Uint8Array.from(features, (feature) => +(counts[feature] > 0)) };
}
