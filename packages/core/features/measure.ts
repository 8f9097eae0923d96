import { GeodesicWalk } from '../geo/geodesy.ts';
import { wrapX } from '../geo/mercator.ts';
import { type FeatureBatch, firstVertex, PathKind, type Paths } from './batch.ts';

/** Numbers kept for each feature: its anchor's x and y, its length in metres and its area in square metres. */
export const MEASURES = 4;

/**
 * Measures each feature of a batch in degrees, and places its anchor among the projected vertices `xy`: inside its
 * largest polygon, or else halfway along its lines, or else at its first point. A polygon's length is its perimeter.
 */
export function measureBatch({ length, coords }: FeatureBatch, paths: Paths, xy: Float64Array): Float64Array {
  const measures = new Float64Array(MEASURES * length);
  const source = { coords, paths, xy, along: new Float64Array(coords.length / 2) };
  for (let feature = 0; feature < length; feature++) measureFeature(source, feature, measures);
  return measures;
}

interface Source {
  coords: Float64Array;
  paths: Paths;
  xy: Float64Array;
  /** For each vertex, the length of the line edge that ends there, or 0 where none does. */
  along: Float64Array;
}

const walk = new GeodesicWalk();
/** The length and the area of the last path walked. */
const walked = new Float64Array(2);

function walkPath({ coords, along }: Source, from: number, to: number, isRing: boolean): void {
  let length = 0;
  let area = 0;
  const start = isRing ? to - 1 : from;
  walk.moveTo(coords[2 * start], coords[2 * start + 1]);
  for (let i = isRing ? from : from + 1; i < to; i++) {
    walk.lineTo(coords[2 * i], coords[2 * i + 1], isRing);
    length += walk.length;
    if (isRing) area += walk.area;
    else along[i] = walk.length;
  }
  walked[0] = length;
  walked[1] = Math.abs(area);
}

function measureFeature(source: Source, feature: number, measures: Float64Array): void {
  const { paths, xy, along } = source;
  const { featureEnds, pathEnds, pathKinds } = paths;
  const firstPath = feature === 0 ? 0 : featureEnds[feature - 1];
  let length = 0;
  let area = 0;
  let largestArea = -1;
  let largestShell = -1;
  for (let path = firstPath; path < featureEnds[feature]; path++) {
    const kind = pathKinds[path];
    if (kind === PathKind.POINTS) continue;
    walkPath(source, firstVertex(paths, path), pathEnds[path], kind !== PathKind.LINE);
    length += walked[0];
    if (kind !== PathKind.LINE) area += kind === PathKind.HOLE ? -walked[1] : walked[1];
    if (kind !== PathKind.SHELL || walked[1] <= largestArea) continue;
    largestArea = walked[1];
    largestShell = path;
  }
  const first = firstVertex(paths, firstPath);
  let anchor = [xy[2 * first], xy[2 * first + 1]];
  if (largestShell >= 0) anchor = pointInside(xy, paths, largestShell, featureEnds[feature]);
  else if (length > 0) anchor = pointAlong(xy, along, first, length / 2);
  measures[MEASURES * feature] = wrapX(Math.floor(anchor[0]));
  measures[MEASURES * feature + 1] = Math.floor(anchor[1]);
  measures[MEASURES * feature + 2] = length;
  measures[MEASURES * feature + 3] = Math.max(0, area);
}

/** The point `distance` metres along a feature's lines, which start at vertex `first`. */
function pointAlong(xy: Float64Array, along: Float64Array, first: number, distance: number): [number, number] {
  let vertex = first;
  let rest = distance;
  while (rest > along[vertex]) rest -= along[vertex++];
  const t = rest / along[vertex];
  const at = 2 * vertex;
  return [xy[at - 2] + t * (xy[at] - xy[at - 2]), xy[at - 1] + t * (xy[at + 1] - xy[at - 1])];
}

/** The middle of the widest span inside a polygon, on the row halfway down its shell. */
function pointInside(xy: Float64Array, paths: Paths, shell: number, pathEnd: number): [number, number] {
  const { pathEnds, pathKinds } = paths;
  const first = firstVertex(paths, shell);
  let top = Infinity;
  let bottom = -Infinity;
  for (let i = first; i < pathEnds[shell]; i++) {
    top = Math.min(top, xy[2 * i + 1]);
    bottom = Math.max(bottom, xy[2 * i + 1]);
  }
  const y = Math.floor((top + bottom) / 2) + 0.5;
  const crossings: number[] = [];
  for (let path = shell, from = first; path === shell || (path < pathEnd && pathKinds[path] === PathKind.HOLE); ) {
    const to = pathEnds[path++];
    for (let a = 2 * to - 2, b = 2 * from; b < 2 * to; a = b, b += 2) {
      if (xy[a + 1] < y === xy[b + 1] < y) continue;
      crossings.push(xy[a] + ((y - xy[a + 1]) * (xy[b] - xy[a])) / (xy[b + 1] - xy[a + 1]));
    }
    from = to;
  }
  if (crossings.length === 0) return [xy[2 * first], xy[2 * first + 1]];
  crossings.sort((a, b) => a - b);
  let widest = 0;
  for (let i = 2; i < crossings.length; i += 2) {
    if (crossings[i + 1] - crossings[i] > crossings[widest + 1] - crossings[widest]) widest = i;
  }
  return [(crossings[widest] + crossings[widest + 1]) / 2, y];
}
