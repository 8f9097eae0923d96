import type { FeatureBatch } from '../../core/features/batch.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { OpenInput, ReadOptions } from '../base/input.ts';
import type { Part } from '../bytes/content.ts';
import type { Crs } from '../crs/resolve.ts';
import type { FormatName, Layer, SourceColumn } from '../layer/format.ts';
import { readSplit } from './read.ts';

/** A layer with the file that holds it. */
export interface PlannedLayer {
  part: Part;
  format: FormatName;
  layer: Layer;
  crs?: Crs;
}

class Enough extends Error {}

/**
 * Reads a layer from its start while planning, with some columns as text, until `visit` returns false.
 * Returns whether it reached the end. A fault in the file stops it quietly, as the real read will report that.
 */
export async function probeLayer(
  { part, format, layer, crs }: PlannedLayer,
  columns: SourceColumn[],
  { options, open }: { options: ReadOptions; open: OpenInput },
  visit: (batch: FeatureBatch) => boolean,
): Promise<boolean> {
  const { name, layout, cut } = layer;
  // Ranges that are cut at arbitrary bytes can only be read as one.
  const ranges = cut ? [{ ...layer.ranges[0], end: layer.ranges[layer.ranges.length - 1].end }] : layer.ranges;
  const fields = columns.map((column) => ({ name: column.name, type: 'text' as const }));
  const lenient = { ...options, strict: false, skipInvalid: true };
  try {
    for (const [index, range] of ranges.entries()) {
      await readSplit(
        { format, part, name, index, ...range, crs, columns, layout },
        fields,
        lenient,
        open,
        async (batch) => {
          if (!visit(batch)) throw new Enough();
        },
      );
    }
    return true;
  } catch (error) {
    if (error instanceof Enough || error instanceof UserError) return false;
    throw error;
  }
}
