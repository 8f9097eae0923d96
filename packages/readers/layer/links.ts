import { latToY, WORLD } from '../../core/geo/mercator.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { ReadOptions } from '../base/input.ts';
import { quote } from '../base/messages.ts';
import { middleLongitude, near, unitVector } from './great-circles.ts';

const DEGREES = 180 / Math.PI;
/** Half a pixel at zoom 10, as a share of the map's width. */
const TOLERANCE = 2 ** -19;
const MAX_HALVINGS = 24;

/** The names of the four columns of a link: x and y of its origin, then of its destination. None for other input. */
export function linkColumns({ from, to, bundle, lon, lat, geometry }: ReadOptions): string[] {
  if (bundle && (from ?? to) === undefined)
    throw new UserError('--bundle bundles links. Name the columns of their ends with --from and --to.');
  if (from === undefined && to === undefined) return [];
  if (from === undefined || to === undefined) throw new UserError('--from and --to go together. Give both.');
  if ((lon ?? lat ?? geometry) !== undefined)
    throw new UserError('--from and --to take the place of --lon, --lat and --geometry. Leave those out.');
  return Object.entries({ from, to }).flatMap(([flag, text]) => {
    const names = String(text).split(',');
    if (names.length === 2 && names.every((name) => name.trim())) return names.map((name) => name.trim());
    throw new UserError(
      `--${flag} ${quote(String(text))} does not name two columns. Give those of longitude and latitude, as in --${flag} lon,lat.`,
    );
  });
}

/** The flag that names the column at this position of `linkColumns`. */
export const linkFlag = (position: number): string => (position < 2 ? '--from' : '--to');

interface Place {
  vector: number[];
  lon: number;
  lat: number;
  /** From 0 at the top of the map to 1 at the bottom. */
  y: number;
}

const placeAt = (lon: number, lat: number, vector = unitVector(lon, lat)): Place => ({
  vector,
  lon,
  lat,
  y: latToY(lat) / WORLD,
});

function midpoint(a: Place, b: Place): Place {
  const x = a.vector[0] + b.vector[0];
  const y = a.vector[1] + b.vector[1];
  const z = a.vector[2] + b.vector[2];
  const length = Math.sqrt(x * x + y * y + z * z);
  // Every great circle joins opposite points. The one taken crosses the equator 90° east of the origin.
  if (length < 1e-9) return placeAt(a.lon + 90, 0);
  const lat = Math.atan2(z, Math.sqrt(x * x + y * y)) * DEGREES;
  return placeAt(Math.atan2(y, x) * DEGREES, lat, [x / length, y / length, z / length]);
}

function isStraight(a: Place, middle: Place, b: Place, tolerance: number): boolean {
  // An arc across the equator is an S on the map, with its middle on the chord. Its bulge grows with the chord cubed.
  const cosine = a.vector[0] * b.vector[0] + a.vector[1] * b.vector[1] + a.vector[2] * b.vector[2];
  const square = 2 - 2 * cosine;
  if (square * square * square > (400 * tolerance) ** 2) return false;
  const dx = (near(b.lon, a.lon) - a.lon) / 360;
  const dy = b.y - a.y;
  const cross = ((near(middle.lon, a.lon) - a.lon) / 360) * dy - (middle.y - a.y) * dx;
  return cross * cross <= tolerance * tolerance * (dx * dx + dy * dy);
}

/**
 * The shorter great circle between two ends, halved until each edge is within `tolerance` of it on the map. Longitudes
 * run on past ±180° where it crosses the antimeridian.
 */
export function greatCircleLink(ends: Float64Array, tolerance = TOLERANCE): Float64Array {
  const out = [ends[0], ends[1]];
  const addArc = (a: Place, b: Place, halvings: number): void => {
    const middle = midpoint(a, b);
    if (halvings === MAX_HALVINGS || isStraight(a, middle, b, tolerance)) {
      out.push(near(b.lon, out[out.length - 2]), b.lat);
      return;
    }
    addArc(a, middle, halvings + 1);
    addArc(middle, b, halvings + 1);
  };
  addArc(placeAt(ends[0], ends[1]), placeAt(ends[2], ends[3]), 0);
  const shift = 360 * Math.round(middleLongitude(out) / 360);
  const path = new Float64Array(out);
  for (let at = 0; shift !== 0 && at < path.length; at += 2) path[at] -= shift;
  return path;
}
