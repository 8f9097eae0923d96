// Maps to generalise: real ones, and random ones that are thick with holes, islands in lakes and rings that touch.
import { createRequire } from 'node:module';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import GeoJSONReader from 'jsts/org/locationtech/jts/io/GeoJSONReader.js';
import GeoJSONWriter from 'jsts/org/locationtech/jts/io/GeoJSONWriter.js';
import UnaryUnionOp from 'jsts/org/locationtech/jts/operation/union/UnaryUnionOp.js';
import { feature } from 'topojson-client';
import { PathKind } from '../../packages/core/features/batch.ts';
import { projectBatch } from '../../packages/core/features/project.ts';
import { LineworkBuilder } from '../../packages/generalize/topology/linework.ts';
import { seededRandom } from '../bench/random.ts';

const require = createRequire(import.meta.url);
export const toJsts = (geometry) => new GeoJSONReader(new GeometryFactory()).read(geometry);

export const featureOf = (type, coordinates, properties = {}) => ({
  type: 'Feature',
  properties,
  geometry: { type, coordinates },
});

export const rectangle = (west, south, east, north, properties = {}) =>
  featureOf(
    'Polygon',
    [
      [
        [west, south],
        [east, south],
        [east, north],
        [west, north],
        [west, south],
      ],
    ],
    properties,
  );

export const polygonsOf = ({ type, coordinates }) =>
  type === 'Polygon' ? [coordinates] : type === 'MultiPolygon' ? coordinates : [];

export const linesOf = ({ type, coordinates }) =>
  type === 'LineString' ? [coordinates] : type === 'MultiLineString' ? coordinates : [];

export const pathsOf = (geometry) => [...polygonsOf(geometry).flat(), ...linesOf(geometry)];

/** The US Census Bureau's counties, from us-atlas. */
export function counties() {
  const atlas = require('us-atlas/counties-10m.json');
  return feature(atlas, atlas.objects.counties).features.map(({ id, geometry }, row) => ({
    type: 'Feature',
    id,
    properties: { row, state: id.slice(0, 2) },
    geometry,
  }));
}

/** Natural Earth's countries, from world-atlas, whose rings lie on a sphere and step across the antimeridian. */
export function countries(scale = '50m') {
  const atlas = require(`world-atlas/countries-${scale}.json`);
  const unwrap = (ring) =>
    ring.some(([lon], i) => i > 0 && Math.abs(lon - ring[i - 1][0]) > 180)
      ? ring.map(([lon, lat]) => [lon < 0 ? lon + 360 : lon, lat])
      : ring;
  return feature(atlas, atlas.objects.countries)
    .features.filter(({ properties }) => properties.name !== 'Antarctica')
    .map(({ properties, geometry }, row) =>
      featureOf(
        'MultiPolygon',
        polygonsOf(geometry).map((rings) => rings.map(unwrap)),
        { ...properties, row },
      ),
    );
}

/** Three lands and a sea on a lattice of `side` cells, `step` degrees each, whose corners are shaken. */
export function randomLands(seed, { side = 20, step = 1, west = 3, south = 40 } = {}) {
  const random = seededRandom(seed);
  const shake = () => 0.7 * (random() - 0.5);
  const corners = Array.from({ length: (side + 1) ** 2 }, (_, i) => [
    west + ((i % (side + 1)) + shake()) * step,
    south + (Math.floor(i / (side + 1)) + shake()) * step,
  ]);
  const waves = Array.from({ length: 4 }, () => [random() - 0.5, random() - 0.5, 7 * random()]);
  const cells = [[], [], [], []];
  for (let y = 0; y < side; y++) {
    for (let x = 0; x < side; x++) {
      const height = waves.reduce((sum, [u, v, phase]) => sum + Math.sin(u * x + v * y + phase), 8);
      const land = Math.floor(random() < 0.06 ? 4 * random() : 0.8 * height) % 4;
      const at = y * (side + 1) + x;
      cells[land].push([[at, at + 1, at + side + 2, at + side + 1, at].map((corner) => corners[corner])]);
    }
  }
  return cells
    .slice(1)
    .filter((coordinates) => coordinates.length > 0)
    .map((coordinates, row) => ({
      type: 'Feature',
      properties: { row },
      geometry: new GeoJSONWriter().write(UnaryUnionOp.union(toJsts({ type: 'MultiPolygon', coordinates }))),
    }));
}

/** Arms that wind around each other, so that splitters hold one another in cycles. */
export function spirals(seed, arms = 3) {
  const random = seededRandom(seed);
  return Array.from({ length: arms }, (_, arm) => {
    const line = Array.from({ length: 120 }, (_, i) => {
      const angle = i / 5 + (2 * Math.PI * arm) / arms;
      const radius = 1 + i / 16 + 0.2 * random();
      return [13 + radius * Math.cos(angle), 50 + radius * Math.sin(angle)];
    });
    return featureOf('LineString', line, { row: arm });
  });
}

/** What the indexer would make of the features, without a store. */
export function lineworkOf(features, columns = []) {
  const paths = features.map(({ geometry }) => [
    ...polygonsOf(geometry).flatMap((rings) => rings.map((ring, i) => [i ? PathKind.HOLE : PathKind.SHELL, ring])),
    ...linesOf(geometry).map((line) => [PathKind.LINE, line]),
  ]);
  const endsOf = (lists) => {
    let end = 0;
    return Uint32Array.from(lists, ({ length }) => {
      end += length;
      return end;
    });
  };
  const vertices = paths.flat().map(([, path]) => path);
  const batch = {
    length: features.length,
    coords: Float64Array.from(vertices.flat(2)),
    paths: {
      featureEnds: endsOf(paths),
      pathEnds: endsOf(vertices),
      pathKinds: Uint8Array.from(paths.flat(), ([kind]) => kind),
    },
    columns,
  };
  return new LineworkBuilder().addBatch(projectBatch(batch)).finish();
}
