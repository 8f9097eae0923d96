import { xToLon, yToLat } from '../../core/geo/mercator.ts';
import type { Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { Sample, SampledFeature } from './documents.ts';
import { draw } from './draw.ts';
import { parseSampleOptions, type SampleOptions } from './options.ts';
import { regionOf } from './region.ts';

/** Enough digits to name the same index unit again, even near the poles. */
const degrees = (value: number): number => Number(value.toFixed(9));

/** A uniform sample of the features of a box, as their anchors. */
export async function sampleOf(dataset: Dataset, options: SampleOptions | Query = {}): Promise<Sample> {
  const { bbox, n, seed } = parseSampleOptions(options);
  const { fields } = dataset.manifest;
  const { rows, complete } = await draw(dataset, { region: regionOf(bbox), n, seed, columns: [...fields.keys()] });
  const features = rows.map(
    ({ x, y, values, measures }): SampledFeature => ({
      type: 'Feature',
      geometry: { type: 'Point', coordinates: [degrees(xToLon(x + 0.5)), degrees(yToLat(y + 0.5))] },
      properties: {
        ...Object.fromEntries(fields.map(({ name }, field) => [name, values[field] ?? null])),
        ...(measures && { $length: measures[0], $area: measures[1] }),
      },
    }),
  );
  return { type: 'FeatureCollection', complete, features };
}
