/** The side of the world in index units. At zoom 22 a pixel is 4 units and a sample is 1. */
export const WORLD = 2 ** 32;
export const MAX_LATITUDE = 85.0511287798066;

/** West, south, east and north, in degrees. */
export type Bounds = [number, number, number, number];

/** Longitudes past ±180 give an x outside the world; the tree wraps them. 180 itself lies in the last column. */
export function lonToX(lon: number): number {
  return lon === 180 ? WORLD - 1 : Math.floor((lon / 360 + 0.5) * WORLD);
}

/** y grows southward. Latitudes past the Mercator limit land on the first or last row. */
export function latToY(lat: number): number {
  const sin = Math.sin(lat * (Math.PI / 180));
  const y = Math.floor((0.5 - Math.log((1 + sin) / (1 - sin)) / (4 * Math.PI)) * WORLD);
  return y < 0 ? 0 : y >= WORLD ? WORLD - 1 : y;
}

export function xToLon(x: number): number {
  return (x / WORLD - 0.5) * 360;
}

export function yToLat(y: number): number {
  return Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / WORLD))) * (180 / Math.PI);
}

export function wrapX(x: number): number {
  return x - Math.floor(x / WORLD) * WORLD;
}
