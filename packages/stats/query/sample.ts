import { propertiesOf } from '../../core/fields/field-types.ts';
import { xToLon, yToLat } from '../../core/geo/mercator.ts';
import type { Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { draw } from '../sampling/draw.ts';
import { REQUEST_LIMITS, ReadBudget } from '../walk/budget.ts';
import type { Sample, SampledFeature } from './documents.ts';
import { openQuery, parseSampling, type SampleOptions } from './options.ts';

/** Enough digits to name the same index unit again, even near the poles. */
const degrees = (value: number): number => Number(value.toFixed(9));

/** A uniform sample of the features of a box, as their anchors. */
export async function sampleOf(
  source: Dataset,
  options: SampleOptions | Query = {},
  limits = REQUEST_LIMITS,
): Promise<Sample> {
  const { dataset, query, region } = openQuery(source, options, ['n', 'seed']);
  const { n, random } = parseSampling(query);
  const { fields } = dataset.manifest;
  const budget = new ReadBudget(limits, 'Ask for a smaller n, or for a box that is smaller or less thin.');
  const search = { dataset, region, columns: [...fields.keys()], budget };
  const { rows, complete } = await draw(search, n, random);
  const features = rows.map(
    ({ x, y, values, measures }): SampledFeature => ({
      type: 'Feature',
      geometry: { type: 'Point', coordinates: [degrees(xToLon(x + 0.5)), degrees(yToLat(y + 0.5))] },
      properties: {
        ...propertiesOf(fields, (field) => values[field]),
        ...(measures && { $length: measures[0], $area: measures[1] }),
      },
    }),
  );
  return { type: 'FeatureCollection', complete, features };
}
