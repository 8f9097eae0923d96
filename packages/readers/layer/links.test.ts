import fc from 'fast-check';
import geodesic from 'geographiclib-geodesic';
import { expect, test } from 'vitest';
import { greatCircleLink } from './links.ts';

const SPHERE = new geodesic.Geodesic.Geodesic(1, 0);
const PIXELS = 256 * 2 ** 10;
const pixelOf = (lon, lat) => [
  (lon / 360) * PIXELS,
  (Math.asinh(Math.tan((lat * Math.PI) / 180)) / 2 / Math.PI) * PIXELS,
];

/** The pixels from a place to the nearest edge of a path, in any copy of the world. */
function distanceTo(path, lon, lat) {
  let least = Infinity;
  for (let at = 2; at < path.length; at += 2) {
    const [ax, ay] = pixelOf(path[at - 2], path[at - 1]);
    const [bx, by] = pixelOf(path[at], path[at + 1]);
    const [x, y] = pixelOf(lon - 360 * Math.round((lon - path[at]) / 360), lat);
    const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
    const share = Math.max(0, Math.min(1, along || 0));
    least = Math.min(least, Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y));
  }
  return least;
}

test('a link stays within a pixel of its great circle at zoom 10', () => {
  const degrees = (limit) => fc.integer({ min: -1000 * limit, max: 1000 * limit }).map((value) => value / 1000);
  const property = fc.property(fc.tuple(degrees(180), degrees(89), degrees(180), degrees(89)), (ends) => {
    const line = SPHERE.InverseLine(ends[1], ends[0], ends[3], ends[2]);
    fc.pre(line.s13 < Math.PI - 1e-6);
    const path = greatCircleLink(Float64Array.from(ends));
    for (let step = 0; step <= 23; step++) {
      const { lon2, lat2 } = line.Position((line.s13 * step) / 23);
      if (Math.abs(lat2) < 85) expect(distanceTo(path, lon2, lat2)).toBeLessThan(1);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
