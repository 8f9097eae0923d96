import type { FeatureBatch } from '../../core/features/batch.ts';
import { NoFeaturesError } from '../base/faults.ts';
import type { ReadOptions } from '../base/input.ts';
import { isCoordinateBatch } from '../formats/iterable/coordinates.ts';
import { type InputItem, readIterable, snapshot } from '../formats/iterable/iterable.ts';
import { SKIP } from '../layer/skips.ts';
import type { RowBuffer, Rows } from './row-buffer.ts';

/** A feature counts as this many bytes of input. */
const FEATURE_BYTES = 256;

function bytesOf(item: InputItem): number {
  if (isCoordinateBatch(item)) return 8 * item.coordinates.length + FEATURE_BYTES;
  return FEATURE_BYTES * (1 + (Array.isArray(item?.features) ? item.features.length : 0));
}

/** The rows of a stream of GeoJSON objects, batches of coordinates or links. */
export class ItemRows implements RowBuffer<InputItem> {
  added = 0;
  private readonly pending: InputItem[] = [];

  add(item: InputItem): void {
    this.pending.push(snapshot(item));
    this.added += bytesOf(item);
  }

  async take(options: ReadOptions): Promise<Rows | undefined> {
    const items = this.pending.splice(0);
    this.added = 0;
    if (items.length === 0) return undefined;
    const batches: FeatureBatch[] = [];
    try {
      return { batches, ...(await readIterable(items, options, async (batch) => void batches.push(batch))) };
    } catch (error) {
      if (!(error instanceof NoFeaturesError) || options.strict) throw error;
      // None of these links has its ends.
      const skips = { [SKIP.blank]: { count: items.length, first: ['feature 1'] } };
      return { batches: [], fields: [], report: { skips, warnings: [error.message] } };
    }
  }
}
