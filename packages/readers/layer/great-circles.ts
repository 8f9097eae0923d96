const RADIANS = Math.PI / 180;
/** A chord of 0.05° (5.6 km) on the map strays from its great circle by 0.6 m times the tangent of the latitude. */
const MAX_STEP = 0.05 * RADIANS;

export function unitVector(lon: number, lat: number): number[] {
  const radius = Math.cos(lat * RADIANS);
  return [radius * Math.cos(lon * RADIANS), radius * Math.sin(lon * RADIANS), Math.sin(lat * RADIANS)];
}

/** The longitude, moved by whole turns to within 180° of another. */
export const near = (lon: number, other: number) => lon - 360 * Math.round((lon - other) / 360);

/** Adds the vertices after the last of `out` along the shorter great circle to a point. */
function addArc(out: number[], lon: number, lat: number): void {
  const a = unitVector(out[out.length - 2], out[out.length - 1]);
  const b = unitVector(lon, lat);
  const angle = 2 * Math.asin(Math.min(1, Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) / 2));
  // Opposite points have no one great circle between them.
  const steps = Math.PI - angle < 1e-7 ? 1 : Math.ceil(angle / MAX_STEP);
  for (let step = 1; step < steps; step++) {
    const [weightA, weightB] = [steps - step, step].map((part) => Math.sin((angle * part) / steps));
    const [x, y, z] = a.map((value, axis) => weightA * value + weightB * b[axis]);
    out.push(near(Math.atan2(y, x) / RADIANS, out[out.length - 2]), Math.atan2(z, Math.hypot(x, y)) / RADIANS);
  }
  out.push(near(lon, out[out.length - 2]), lat);
}

/**
 * A path of longitudes and latitudes with vertices added along its great circles. Its longitudes run on past ±180° where
 * it crosses the antimeridian. A ring that circles a pole is closed through that pole. A hole gives `shellLon`, a
 * longitude of its shell, to stay on the same side.
 */
export function alongGreatCircles(path: Float64Array, isRing: boolean, shellLon?: number): Float64Array {
  const out = [path[0], path[1]];
  for (let at = 2; at < path.length; at += 2) addArc(out, path[at], path[at + 1]);
  const isClosed = path[0] === path[path.length - 2] && path[1] === path[path.length - 1];
  if (isRing && !isClosed) addArc(out, path[0], path[1]);
  if (isRing && Math.abs(out[out.length - 2] - out[0]) > 180) {
    const pole = out.reduce((sum, value, i) => sum + (i % 2) * value, 0) < 0 ? -90 : 90;
    out.push(out[out.length - 2], pole, out[0], pole);
  }
  const middle = middleLongitude(out);
  const shift = near(middle, shellLon ?? 0) - middle;
  return Float64Array.from(out, (value, i) => (i % 2 ? value : value + 360 * Math.round(shift / 360)));
}

export function middleLongitude(path: ArrayLike<number>): number {
  let [west, east] = [Infinity, -Infinity];
  for (let at = 0; at < path.length; at += 2) {
    west = Math.min(west, path[at]);
    east = Math.max(east, path[at]);
  }
  return (west + east) / 2;
}
