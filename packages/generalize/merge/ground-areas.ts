import { PathKind } from '../../core/features/batch.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import type { Linework } from '../topology/linework.ts';

/** The radius of the sphere that has the area of the WGS 84 ellipsoid, in metres. */
const AUTHALIC_RADIUS = 6_371_007.181;
const RADIANS_PER_UNIT = (2 * Math.PI) / WORLD;

/** The area of each feature's polygons on that sphere, in square metres. */
export function groundAreasOf({ features, xy, pathStarts, pathKinds, pathFeatures }: Linework): Float64Array {
  // Longitude and the sine of latitude are the coordinates of an equal-area map.
  const sineOfLatitude = (vertex: number): number => Math.tanh(Math.PI - xy[2 * vertex + 1] * RADIANS_PER_UNIT);
  const areas = new Float64Array(features);
  for (let path = 0; path < pathKinds.length; path++) {
    if (pathKinds[path] === PathKind.LINE) continue;
    const origin = sineOfLatitude(pathStarts[path]);
    let twice = 0;
    for (let vertex = pathStarts[path] + 1, before = 0; vertex < pathStarts[path + 1]; vertex++) {
      const height = sineOfLatitude(vertex) - origin;
      twice += (xy[2 * vertex] - xy[2 * vertex - 2]) * (before + height);
      before = height;
    }
    const area = (Math.abs(twice) / 2) * RADIANS_PER_UNIT * AUTHALIC_RADIUS ** 2;
    areas[pathFeatures[path]] += pathKinds[path] === PathKind.HOLE ? -area : area;
  }
  return areas.map((area) => Math.max(area, 0));
}
