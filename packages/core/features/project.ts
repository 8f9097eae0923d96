import { latToY, lonToX } from '../geo/mercator.ts';
import type { FeatureBatch } from './batch.ts';

/** Projects a batch from degrees to index units, writing the vertices to `coords`. */
export function projectBatch(
  batch: FeatureBatch,
  coords: Float64Array = new Float64Array(batch.coords.length),
): FeatureBatch {
  const source = batch.coords;
  for (let i = 0; i < source.length; i += 2) {
    coords[i] = lonToX(source[i]);
    coords[i + 1] = latToY(source[i + 1]);
  }
  return { ...batch, coords };
}
