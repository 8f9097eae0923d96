import fc from 'fast-check';
import geodesic from 'geographiclib-geodesic';
import { expect, test } from 'vitest';
import { PathKind } from '../features/batch.ts';
import { measureBatch } from '../features/measure.ts';
import { projectBatch } from '../features/project.ts';
import { xToLon, yToLat } from './mercator.ts';

function measure(...parts) {
  let end = 0;
  const paths = {
    featureEnds: Uint32Array.of(parts.length),
    pathEnds: Uint32Array.from(parts, ([, vertices]) => {
      end += vertices.length;
      return end;
    }),
    pathKinds: Uint8Array.from(parts, ([kind]) => kind),
  };
  const batch = {
    length: 1,
    coords: Float64Array.from(parts.flatMap(([, vertices]) => vertices.flat())),
    paths,
    columns: [],
  };
  const [x, y, length, area] = measureBatch(batch, paths, projectBatch(batch).coords);
  return { lon: xToLon(x), lat: yToLat(y), length, area };
}

test('areas and perimeters agree with GeographicLib at every size', () => {
  const places = [
    fc.integer({ min: -170, max: 170 }),
    fc.integer({ min: -75, max: 75 }),
    fc.integer({ min: -40, max: 9 }),
  ];
  const property = fc.property(...places, (lon, lat, power) => {
    const ring = [0, 1, 2.5, 4, 5].map((angle) => [
      lon + 10 ** (power / 10) * Math.cos(angle),
      lat + 10 ** (power / 10) * Math.sin(angle),
    ]);
    const polygon = geodesic.Geodesic.WGS84.Polygon(false);
    for (const [x, y] of ring) polygon.AddPoint(y, x);
    const { area, perimeter } = polygon.Compute(false, true);
    const measured = measure([PathKind.SHELL, ring]);
    expect(Math.abs(measured.area / area - 1)).toBeLessThan(2e-5);
    expect(Math.abs(measured.length / perimeter - 1)).toBeLessThan(2e-5);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a ring around the whole map has the area of the ellipsoid', () => {
  const world = [
    [-180, -90],
    [180, -90],
    [180, 90],
    [-180, 90],
  ];
  expect(measure([PathKind.SHELL, world]).area / 510_065_621.724e6).toBeCloseTo(1, 8);
});

test('an anchor lies halfway along a line, and beside a hole', () => {
  expect(
    measure([
      PathKind.LINE,
      [
        [0, 0],
        [1, 0],
        [10, 0],
      ],
    ]).lon,
  ).toBeCloseTo(5, 5);
  const square = (from, to) => [
    [from, from],
    [to, from],
    [to, to],
    [from, to],
  ];
  expect(measure([PathKind.SHELL, square(0, 10)], [PathKind.HOLE, square(1, 7)]).lon).toBeCloseTo(8.5, 5);
});

test('the long edges of lines agree with GeographicLib', () => {
  const degrees = (limit) => fc.integer({ min: -100 * limit, max: 100 * limit }).map((value) => value / 100);
  const property = fc.property(degrees(170), degrees(80), degrees(10), degrees(10), (lon, lat, east, north) => {
    fc.pre(Math.abs(east) > 0.6 || Math.abs(north) > 0.6);
    const edge = [
      [lon, lat],
      [lon + east, lat + north],
    ];
    const { s12 } = geodesic.Geodesic.WGS84.Inverse(lat, lon, lat + north, lon + east);
    expect(Math.abs(measure([PathKind.LINE, edge]).length / s12 - 1)).toBeLessThan(1e-7);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
