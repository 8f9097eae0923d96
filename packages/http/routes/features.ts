import type { Bounds } from '../../core/geo/mercator.ts';
import { MAX_ZOOM } from '../../core/geo/tile.ts';
import { badValue } from '../../core/validation/query.ts';
import { AGGREGATES } from '../../generalize/query/aggregate.ts';
import { generalizedFeatures } from '../../generalize/query/features.ts';
import { parseGeneralization } from '../../render/style/parse.ts';
import { answer, type Route } from '../protocol/messages.ts';

export const featuresRoute: Route = {
  path: /^\/features$/,
  async answer({ dataset, query }) {
    query.allow(['bbox', 'z', 'simplify', 'merge', 'lens', 'aggregate']);
    const bbox = query.requiredBbox();
    const z = query.number('z', { min: 0, max: MAX_ZOOM, integer: true }) ?? fittingZoom(bbox);
    const given = query.text('aggregate');
    const aggregate = AGGREGATES.find((each) => each === given);
    if (given !== undefined && !aggregate) throw badValue('aggregate', given, AGGREGATES.join(', '));
    const text = await generalizedFeatures(dataset, { ...parseGeneralization(query), aggregate, bbox, z });
    return answer('application/geo+json', text);
  },
};

/** The last zoom at which the box is at most four tiles wide. */
function fittingZoom([west, , east]: Bounds): number {
  const degrees = east - west + (west > east ? 360 : 0);
  return Math.max(0, Math.min(MAX_ZOOM, Math.floor(Math.log2((4 * 360) / degrees))));
}
