import type { FieldSpec } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import { blamingFile } from '../base/faults.ts';
import type { InputFile, OpenInput, ReadOptions } from '../base/input.ts';
import { mebibytes } from '../base/messages.ts';
import { MAX_WARNINGS } from '../base/report.ts';
import { Content } from '../bytes/content.ts';
import { parseFieldRequests, resolveFields } from '../layer/fields.ts';
import type { Layer, Split } from '../layer/format.ts';
import { findDateOrders } from './date-order.ts';
import { planLayers } from './plan-layers.ts';
import { type Scan, scanLines } from './scan.ts';
import { scanObjects } from './scan-objects.ts';

export type { Split } from '../layer/format.ts';
export { alignSplits } from './align.ts';
export type { Scan } from './scan.ts';

export interface Plan {
  fields: FieldSpec[];
  splits: Split[];
  warnings: string[];
}

function checkSplittable(layer: Layer, { maxUnsplitBytes }: ReadOptions): void {
  if (!layer.unsplittable || maxUnsplitBytes === undefined || layer.ranges[0].bytes <= maxUnsplitBytes) return;
  throw new UserError(
    `${layer.name} cannot be split for parallel work, and is over the limit of ${mebibytes(maxUnsplitBytes)} for such a file. ` +
      `${layer.unsplittable}, or index it from the command line.`,
  );
}

/** Settles formats, columns, types and CRSs from headers and a sample, and cuts the input into splits. */
export async function planInputs(files: readonly InputFile[], options: ReadOptions, open: OpenInput): Promise<Plan> {
  parseFieldRequests(options.fields);
  const warnings: string[] = [];
  const layers = await planLayers(files, options, open, warnings);
  await findDateOrders(layers, options, open);
  const { fields, sources } = resolveFields(
    options,
    layers.map(({ layer }) => layer),
    warnings,
  );

  const splits: Split[] = [];
  const unstated: string[] = [];
  for (const [i, { part, format, layer, crs }] of layers.entries()) {
    checkSplittable(layer, options);
    warnings.push(...(layer.warnings ?? []));
    if ((options.crs ?? layer.crs) === null) unstated.push(layer.name);
    const { name, layout, ranges, cut } = layer;
    const scanning = cut && ranges.length > 1 ? { needsScan: true, cut } : {};
    for (const [index, range] of ranges.entries()) {
      splits.push({ format, part, name, index, ...range, ...scanning, crs, columns: sources[i], layout });
    }
  }
  if (unstated.length > 0) {
    const others = unstated.length > 1 ? ` and ${unstated.length - 1} more` : '';
    warnings.unshift(
      `No CRS is stated for ${unstated[0]}${others}: read as longitude and latitude. If that is wrong, name it with --crs.`,
    );
  }
  return { fields, splits, warnings: [...new Set(warnings)].slice(0, MAX_WARNINGS) };
}

/** Finds where records could begin in a split that `needsScan`. Scans are independent of each other. */
export function scanSplit(split: Split, open: OpenInput): Promise<Scan> {
  const content = new Content(split.part, open);
  const { cut } = split;
  return blamingFile(split.name, () => {
    if (cut?.by === 'objects') return scanObjects(split, content);
    return scanLines(split, content, cut?.by === 'rows' ? cut.syntax : undefined);
  });
}
