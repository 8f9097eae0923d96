import { latToY, lonToX, WORLD } from '../geo/mercator.ts';
import type { FeatureBatch } from './batch.ts';

/*
 * The sine and the logarithm of `latToY` would be a tenth of the time to index a point. Between these latitudes a
 * Taylor polynomial from a table gives y to far better than MARGIN, so it decides the same unit unless y is that close to
 * a whole number.
 */
const MAX_TABLE_LATITUDE = 72;
const STEPS_PER_DEGREE = 16;
const MARGIN = 1 / 64;

/** For the middle of each step: y, and its first three derivatives over their factorials, by the step. */
const taylor = new Float64Array(4 * 2 * MAX_TABLE_LATITUDE * STEPS_PER_DEGREE);
for (let step = 0; step < taylor.length / 4; step++) {
  const radians = Math.PI / 180 / STEPS_PER_DEGREE;
  const lat = (step + 0.5 - MAX_TABLE_LATITUDE * STEPS_PER_DEGREE) * radians;
  const tan = Math.tan(lat);
  const slope = (-WORLD / (2 * Math.PI) / Math.cos(lat)) * radians;
  taylor[4 * step] = (0.5 - Math.asinh(tan) / (2 * Math.PI)) * WORLD;
  taylor[4 * step + 1] = slope;
  taylor[4 * step + 2] = (slope * radians * tan) / 2;
  taylor[4 * step + 3] = (slope * radians * radians * (1 + 2 * tan * tan)) / 6;
}

/** Projects a batch from degrees to index units, writing the vertices to `coords`. */
export function projectBatch(
  batch: FeatureBatch,
  coords: Float64Array = new Float64Array(batch.coords.length),
): FeatureBatch {
  const source = batch.coords;
  for (let i = 0; i < source.length; i += 2) {
    coords[i] = lonToX(source[i]);
    const lat = source[i + 1];
    const steps = (lat + MAX_TABLE_LATITUDE) * STEPS_PER_DEGREE;
    if (steps >= 0 && steps < 2 * MAX_TABLE_LATITUDE * STEPS_PER_DEGREE) {
      const at = 4 * (steps | 0);
      const t = steps - (steps | 0) - 0.5;
      const y = taylor[at] + t * (taylor[at + 1] + t * (taylor[at + 2] + t * taylor[at + 3]));
      coords[i + 1] = Math.floor(y);
      if (Math.abs(y - coords[i + 1] - 0.5) < 0.5 - MARGIN) continue;
    }
    coords[i + 1] = latToY(lat);
  }
  return { ...batch, coords };
}
