/*
 * Paths are cut at junctions into arcs, and an arc that several paths share is kept once, so it simplifies once.
 *
 *   +-----o-----+     o is a junction: the end of a line, or a place where paths meet or part.
 *   |  A  |  B  |     A and B are parts. Three arcs join the two junctions; both parts use the middle one.
 *   +-----o-----+
 */
import { PathKind } from '../../core/features/batch.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import { bucketsOf } from './buckets.ts';
import { firstEqualPairs } from './equal-pairs.ts';
import type { Linework } from './linework.ts';
import { pathBoxes, signedArea } from './measures.ts';

/** A part is one line, or one polygon with its holes. */
export interface Parts {
  length: number;
  features: Uint32Array;
  /** The line, or the polygon's shell. */
  paths: Uint32Array;
  isPolygon: Uint8Array;
  areas: Float64Array;
}

export interface Topology {
  arcCount: number;
  /** The vertices of the arcs. Only the ends of arcs share coordinates. */
  xy: Float64Array;
  /** Arc `a` has the vertices from `arcStarts[a]` to `arcStarts[a + 1]`, and likewise its uses. */
  arcStarts: Uint32Array;
  useStarts: Uint32Array;
  /** Four numbers an arc. */
  arcBoxes: Float64Array;
  /** Twice a part, plus 1 if it runs against the arc. A polygon runs with its inside on the right, on the map. */
  uses: Uint32Array;
  parts: Parts;
}

export function buildTopology(linework: Linework): Topology {
  const places = firstEqualPairs(linework.xy);
  const { parts, pathUses } = findParts(linework);
  const stretches = cutPaths(linework, places, findJunctions(linework, places));
  const firsts = firstEqualPairs(stretches.keys.view());

  const [paths, froms, steps, flips] = [stretches.paths, stretches.froms, stretches.steps, stretches.flips].map(
    (list) => list.values,
  );
  const arcOf = new Uint32Array(firsts.length);
  const arcStarts = new Uint32List();
  arcStarts.push(0);
  for (let i = 0, vertices = 0; i < firsts.length; i++) {
    arcOf[i] = firsts[i] === i ? arcStarts.length - 1 : arcOf[firsts[i]];
    if (firsts[i] !== i) continue;
    vertices += steps[i] + 1;
    arcStarts.push(vertices);
  }
  const arcCount = arcStarts.length - 1;

  const xy = new Float64Array(2 * arcStarts.values[arcCount]);
  for (let i = 0, at = 0; i < firsts.length; i++) {
    if (firsts[i] !== i) continue;
    const last = linework.pathStarts[paths[i] + 1] - 1;
    for (let step = 0, vertex = froms[i]; step <= steps[i]; step++) {
      xy[at++] = linework.xy[2 * vertex];
      xy[at++] = linework.xy[2 * vertex + 1];
      vertex = vertex === last ? linework.pathStarts[paths[i]] + 1 : vertex + 1;
    }
  }

  const { starts: useStarts, members } = bucketsOf(arcOf, arcCount);
  const uses = members.map((i) => pathUses[paths[i]] ^ flips[i] ^ flips[firsts[i]]);
  const arcBoxes = pathBoxes(xy, arcStarts.view());
  return { arcCount, xy, arcStarts: arcStarts.view(), useStarts, arcBoxes, uses, parts };
}

/** Finds the parts, and each path's use, as if the path were an arc. */
function findParts({ xy, pathStarts, pathKinds, pathFeatures }: Linework): { parts: Parts; pathUses: Uint32Array } {
  const paths = new Uint32List();
  const areas = new Float64List();
  const pathUses = new Uint32Array(pathKinds.length);
  for (let path = 0; path < pathKinds.length; path++) {
    const isHole = pathKinds[path] === PathKind.HOLE;
    if (!isHole) {
      paths.push(path);
      areas.push(0);
    }
    const part = paths.length - 1;
    pathUses[path] = 2 * part;
    if (pathKinds[path] === PathKind.LINE) continue;
    const area = signedArea(xy, pathStarts[path], pathStarts[path + 1]);
    if (area < 0 !== isHole) pathUses[path]++;
    areas.values[part] = Math.max(0, areas.values[part] + (isHole ? -Math.abs(area) : Math.abs(area)));
  }
  const features = paths.view().map((path) => pathFeatures[path]);
  const isPolygon = new Uint8Array(paths.view().map((path) => +(pathKinds[path] !== PathKind.LINE)));
  return { parts: { length: paths.length, features, paths: paths.view(), isPolygon, areas: areas.view() }, pathUses };
}

/** A place is the first vertex with those coordinates. It is a junction if its neighbours differ between paths. */
function findJunctions({ xy, pathStarts, pathKinds }: Linework, places: Uint32Array): Uint8Array {
  const isJunction = new Uint8Array(places.length);
  const neighbours = new Uint32Array(2 * places.length);
  for (let path = 0; path < pathKinds.length; path++) {
    const first = pathStarts[path];
    const last = pathStarts[path + 1] - 1;
    const isLine = pathKinds[path] === PathKind.LINE;
    if (isLine) isJunction[places[first]] = isJunction[places[last]] = 1;
    for (let vertex = isLine ? first + 1 : first; vertex < last; vertex++) {
      const place = places[vertex];
      const before = places[vertex === first ? last - 1 : vertex - 1];
      const low = Math.min(before, places[vertex + 1]);
      const high = Math.max(before, places[vertex + 1]);
      if (place === vertex) {
        neighbours[2 * place] = low;
        neighbours[2 * place + 1] = high;
      }
      if (low === high || neighbours[2 * place] !== low || neighbours[2 * place + 1] !== high) isJunction[place] = 1;
    }
  }
  // A ring that meets nothing starts at its westmost vertex, which any simplification would want to keep.
  for (let path = 0; path < pathKinds.length; path++) {
    let west = pathStarts[path];
    let vertex = west;
    for (; vertex < pathStarts[path + 1] && !isJunction[places[vertex]]; vertex++) {
      if ((xy[2 * vertex] - xy[2 * west] || xy[2 * vertex + 1] - xy[2 * west + 1]) < 0) west = vertex;
    }
    if (vertex === pathStarts[path + 1]) isJunction[places[west]] = 1;
  }
  return isJunction;
}

/**
 * The stretches of each path from one junction to the next. A junction and the place after it settle the rest of a
 * stretch, so its key is its first or its last edge, whichever is lower; a flip says that it was the last.
 */
function cutPaths({ pathStarts, pathKinds }: Linework, places: Uint32Array, isJunction: Uint8Array) {
  const [paths, froms, steps, flips] = Array.from({ length: 4 }, () => new Uint32List());
  const keys = new Float64List();
  for (let path = 0; path < pathKinds.length; path++) {
    const first = pathStarts[path];
    const last = pathStarts[path + 1] - 1;
    let from = first;
    while (!isJunction[places[from]]) from++;
    for (let left = last - first; left > 0; ) {
      let before = from;
      let to = from + 1;
      let length = 1;
      for (; !isJunction[places[to]]; length++) {
        before = to;
        to = to === last ? first + 1 : to + 1;
      }
      const isFlipped = (places[to] - places[from] || places[before] - places[from + 1]) < 0;
      if (isFlipped) keys.pushPair(places[to], places[before]);
      else keys.pushPair(places[from], places[from + 1]);
      paths.push(path);
      froms.push(from);
      steps.push(length);
      flips.push(+isFlipped);
      left -= length;
      from = to === last ? first : to;
    }
  }
  return { paths, froms, steps, flips, keys };
}
