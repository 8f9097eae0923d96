import { type FeatureBatch, firstVertex, PathKind, type Paths } from '../../core/features/batch.ts';
import type { FieldSpec } from '../../core/fields/columns.ts';
import { addFields, describeColumn, emptyField } from '../../core/fields/field-types.ts';
import { type Bounds, latToY, lonToX, MAX_LATITUDE, WORLD, wrapX, xToLon, yToLat } from '../../core/geo/mercator.ts';
import type { Field, Manifest } from '../../dataset/layout/manifest.ts';

/** What a manifest says of a set of features. */
export type Summary = Pick<Manifest, 'features' | 'vertices' | 'kinds' | 'bounds' | 'fields'>;

export function emptySummary(fields: readonly FieldSpec[]): Summary {
  const kinds = { points: 0, lines: 0, polygons: 0 };
  return { features: 0, vertices: 0, kinds, bounds: null, fields: fields.map(emptyField) };
}

export function addSummaries(a: Summary, b: Summary, addField: (a: Field, b: Field) => Field = addFields): Summary {
  const [first, second] = [a.bounds ?? b.bounds, b.bounds ?? a.bounds];
  return {
    features: a.features + b.features,
    vertices: a.vertices + b.vertices,
    kinds: {
      points: a.kinds.points + b.kinds.points,
      lines: a.kinds.lines + b.kinds.lines,
      polygons: a.kinds.polygons + b.kinds.polygons,
    },
    bounds: first && second && (first.map((side, i) => (i < 2 ? Math.min : Math.max)(side, second[i])) as Bounds),
    fields: a.fields.map((field, i) => addField(field, b.fields[i])),
  };
}

/** Describes a batch in degrees, and counts its edges that jump more than half way round the world. */
export function summarize(batch: FeatureBatch, fields: readonly FieldSpec[]): { summary: Summary; jumps: number } {
  const { length, coords, columns } = batch;
  const bounds = boundsOf(coords);
  const { kinds, jumps, wraps } = inspect(batch, coords);
  if (bounds && wraps) [bounds[0], bounds[2]] = [-180, 180];
  const described = fields.map((field, i) => describeColumn(field, columns[i]));
  return { summary: { features: length, vertices: coords.length / 2, kinds, bounds, fields: described }, jumps };
}

/** Describes features in index units. Bounds come back as the shortest decimals that project to the same units. */
export function summarizeProjected(batch: FeatureBatch, fields: readonly FieldSpec[]): Summary {
  const { coords, paths } = batch;
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (let i = 0; i < coords.length; i += 2) {
    const x = coords[i] >= 0 && coords[i] < WORLD ? coords[i] : wrapX(coords[i]);
    if (x < left) left = x;
    if (x > right) right = x;
    if (coords[i + 1] < top) top = coords[i + 1];
    if (coords[i + 1] > bottom) bottom = coords[i + 1];
  }
  const lon = (x: number): number => shortestDecimal(xToLon(x + 0.5), (degrees) => lonToX(degrees) === x);
  const lat = (y: number): number =>
    y === 0 || y === WORLD - 1
      ? Math.sign(1 - y) * MAX_LATITUDE
      : shortestDecimal(yToLat(y + 0.5), (degrees) => latToY(degrees) === y);
  const longitudes = paths && coords.map((x) => xToLon(x + 0.5));
  const { kinds, wraps } = inspect(batch, longitudes);
  return {
    features: batch.length,
    vertices: coords.length / 2,
    kinds,
    bounds: coords.length === 0 ? null : [wraps ? -180 : lon(left), lat(bottom), wraps ? 180 : lon(right), lat(top)],
    fields: fields.map((field, i) => describeColumn(field, batch.columns[i])),
  };
}

function shortestDecimal(value: number, isClose: (rounded: number) => boolean): number {
  for (let digits = 0; digits < 10; digits++) {
    const rounded = Number(value.toFixed(digits)) + 0;
    if (isClose(rounded)) return rounded;
  }
  return value;
}

function boundsOf(coords: Float64Array): Bounds | null {
  if (coords.length === 0) return null;
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (let i = 0; i < coords.length; i += 2) {
    const lon = coords[i] > 180 ? coords[i] - 360 : coords[i] < -180 ? coords[i] + 360 : coords[i];
    if (lon < west) west = lon;
    if (lon > east) east = lon;
    if (coords[i + 1] < south) south = coords[i + 1];
    if (coords[i + 1] > north) north = coords[i + 1];
  }
  const cut = (lat: number): number => Math.max(-MAX_LATITUDE, Math.min(MAX_LATITUDE, lat));
  return [west, cut(south), east, cut(north)];
}

interface Findings {
  kinds: Summary['kinds'];
  jumps: number;
  /** Whether a path goes on past the antimeridian. */
  wraps: boolean;
}

/** Only the longitudes of `coords` are read. */
function inspect({ length, paths }: FeatureBatch, coords?: Float64Array): Findings {
  if (!paths || !coords) return { kinds: { points: length, lines: 0, polygons: 0 }, jumps: 0, wraps: false };
  const { featureEnds, pathKinds } = paths;
  const found = { kinds: { points: 0, lines: 0, polygons: 0 }, jumps: 0, wraps: false };
  for (let feature = 0, path = 0; feature < featureEnds.length; feature++) {
    let seen = 0;
    for (; path < featureEnds[feature]; path++) {
      seen |= 1 << pathKinds[path];
      if (pathKinds[path] !== PathKind.POINTS) inspectEdges(coords, paths, path, found);
    }
    found.kinds.points += (seen >> PathKind.POINTS) & 1;
    found.kinds.lines += (seen >> PathKind.LINE) & 1;
    found.kinds.polygons += (seen >> PathKind.SHELL) & 1;
  }
  return found;
}

/** Beyond this latitude an edge runs along the top or bottom of the map, as the one that closes Antarctica does. */
const MAP_EDGE_LATITUDE = 84;
const POLAR_LATITUDE = 60;

function inspectEdges(coords: Float64Array, paths: Paths, path: number, found: Findings): void {
  let jumps = 0;
  let isPolar = false;
  for (let i = 2 * firstVertex(paths, path) + 2; i < 2 * paths.pathEnds[path]; i += 2) {
    const span = Math.abs(coords[i] - coords[i - 2]);
    // An edge of exactly 360 degrees, such as the side of a box round the world, is intended.
    if (span > 180 && span < 360) {
      const latitude =
        coords[i + 1] * coords[i - 1] > 0 ? Math.min(Math.abs(coords[i + 1]), Math.abs(coords[i - 1])) : 0;
      if (latitude < MAP_EDGE_LATITUDE) jumps++;
      isPolar = latitude > POLAR_LATITUDE && span > 359;
    }
    if (Math.abs(coords[i]) > 180 !== Math.abs(coords[i - 2]) > 180) found.wraps = true;
  }
  // A ring that crosses the antimeridian jumps there and back. One that jumps once goes round a pole, and that closes it.
  if (!(jumps === 1 && isPolar && paths.pathKinds[path] !== PathKind.LINE)) found.jumps += jumps;
}
