/*
 * The colour scale of merged sums. A mean, a minimum or a maximum lies in the range of its field, and keeps the field's
 * scale at every zoom. A sum outgrows it, so its classes divide the sums of all the regions of that zoom.
 */
import type { Dataset } from '../../dataset/read/dataset.ts';
import { viewOf } from '../../generalize/query/detail.ts';
import { servingDirectories } from '../../generalize/query/grid.ts';
import { hasAggregates, regionSums } from '../../generalize/query/regions.ts';
import type { DataSummary } from '../modes/painter.ts';
import { findField } from '../style/fields.ts';
import type { Style } from '../style/style.ts';

/** A summary in which regions stand for features. It is undefined where the dataset's own summary serves. */
export async function mergedSummary(dataset: Dataset, style: Style, z: number): Promise<DataSummary | undefined> {
  const { manifest } = dataset;
  if (style.mode !== 'choropleth' || style.aggregate !== 'sum' || !hasAggregates(manifest, style)) return undefined;
  const { index } = findField(manifest, style.field, 'number');
  const view = viewOf(style, z);
  if (!(await servingDirectories(dataset, z, view))) return undefined;
  const { regions, field } = await regionSums(dataset, view.level, index);
  return { ...manifest, features: regions, fields: manifest.fields.with(index, field) };
}
