// Ground distances are compared as chords: straight lines through the WGS 84 ellipsoid, in Earth-centred coordinates.
// A chord needs no trigonometry once its ends are known, and has no seam at the antimeridian.
import { type Bounds, latToY, WORLD, yToLat } from '../../core/geo/mercator.ts';
import type { Box } from '../../core/geo/tile.ts';

const A = 6378137;
const E2 = (2 - 1 / 298.257223563) / 298.257223563;
/** Radians of longitude in an index unit. Multiplied by the radius of a parallel, it gives metres. */
export const UNIT = (2 * Math.PI) / WORLD;

/** Writes the radius of the parallel at `y`, then its height above the plane of the equator, in metres. */
export function writeParallel(y: number, out: Float64Array, at: number): void {
  const growth = Math.exp(Math.PI - y * UNIT);
  const cos = 2 / (growth + 1 / growth);
  const sin = ((growth - 1 / growth) * cos) / 2;
  const normal = A / Math.sqrt(1 - E2 * sin * sin);
  out[at] = normal * cos;
  out[at + 1] = normal * (1 - E2) * sin;
}

const latitudeAt = (y: number): number => Math.atan(Math.sinh(Math.PI - y * UNIT));
const yAt = (latitude: number): number => (Math.PI - Math.asinh(Math.tan(latitude))) / UNIT;
const flattening = (latitude: number): number => 1 - E2 * Math.sin(latitude) ** 2;

export function parallelRadius(y: number): number {
  const latitude = latitudeAt(y);
  return (A * Math.cos(latitude)) / Math.sqrt(flattening(latitude));
}

/** The chord of a geodesic of this length near `y`. At 100 km it is within 1 cm, whatever the direction. */
export function chordOf(metres: number, y: number): number {
  const radius = (A * Math.sqrt(1 - E2)) / flattening(latitudeAt(y));
  return 2 * radius * Math.sin(metres / (2 * radius));
}

/** The circle on the map that is closest to the circle on the ground around a point at `y`, in index units. */
export function mapCircle(metres: number, y: number): { centreY: number; radius: number } {
  const latitude = latitudeAt(y);
  const angle = (metres * flattening(latitude) ** 1.5) / (A * (1 - E2));
  const [top, bottom] = [yAt(latitude + angle), yAt(latitude - angle)];
  const halfWidth = Math.asin(metres / parallelRadius(y)) / UNIT;
  return { centreY: (top + bottom) / 2, radius: ((bottom - top) / 2 + halfWidth) / 2 };
}

/** A box that holds every point within `metres` of the given box. It may pass the antimeridian. */
export function grownBox({ left, top, right, bottom }: Box, metres: number): Box {
  const angle = metres / (A * (1 - E2));
  const north = Math.max(0, yAt(latitudeAt(top) + angle));
  const south = Math.min(WORLD, yAt(latitudeAt(bottom) - angle));
  const across = Math.asin(metres / Math.min(parallelRadius(north), parallelRadius(south))) / UNIT;
  return { left: left - across, top: north, right: right + across, bottom: south };
}

/** The same in degrees. */
export function grownBounds([west, south, east, north]: Bounds, metres: number): Bounds {
  const { top, right, bottom } = grownBox({ left: 0, top: latToY(north), right: 0, bottom: latToY(south) + 1 }, metres);
  const degrees = (360 * right) / WORLD;
  return [west - degrees, yToLat(bottom), east + degrees, yToLat(top)];
}
