// A generalisation in memory, and its features as the arcs give them, without pages.
import { PathKind } from '../../packages/core/features/batch.ts';
import { noMerging } from '../../packages/generalize/pages/model.ts';
import { activeVertices } from '../../packages/generalize/query/triangles.ts';
import { refine } from '../../packages/generalize/simplify/refine.ts';
import { buildTopology } from '../../packages/generalize/topology/topology.ts';
import { featureOf, lineworkOf } from './generalized-maps.ts';

export function modelOf(features, algorithm, lastingArcs?) {
  const linework = lineworkOf(features);
  const topology = buildTopology(linework);
  const tree = refine(topology, algorithm, lastingArcs);
  return { linework, topology, tree, merging: noMerging(topology, features.length), merges: false, columns: [] };
}

/** The source's own paths without the vertices that a view drops: a feature for each part, in index units. */
export function simplifiedParts({ linework, topology, tree }, view) {
  const active = activeVertices({ ...tree, xy: topology.xy }, view);
  // A junction is an end of several arcs, of which some may have gone, so a vertex is looked up by its segment.
  const keyOf = (xy, from, to) => `${xy[2 * from]} ${xy[2 * from + 1]} ${xy[2 * to]} ${xy[2 * to + 1]}`;
  const shows = new Map();
  for (let arc = 0; arc < topology.arcCount; arc++) {
    for (let i = topology.arcStarts[arc] + 1; i < topology.arcStarts[arc + 1]; i++) {
      shows.set(keyOf(topology.xy, i - 1, i), active[i - 1]).set(keyOf(topology.xy, i, i - 1), active[i]);
    }
  }
  const parts = [];
  const { xy, pathStarts, pathKinds, pathFeatures } = linework;
  for (const [path, kind] of pathKinds.entries()) {
    const kept = [];
    const last = pathStarts[path + 1] - 1;
    for (let i = pathStarts[path]; i < last; i++)
      if (shows.get(keyOf(xy, i, i + 1))) kept.push([xy[2 * i], xy[2 * i + 1]]);
    if (kept.length > 0) kept.push(kind === PathKind.LINE ? [xy[2 * last], xy[2 * last + 1]] : kept[0]);
    const properties = { row: pathFeatures[path] };
    if (kind === PathKind.LINE) parts.push(featureOf('LineString', kept, properties));
    if (kind === PathKind.SHELL) parts.push(featureOf('Polygon', [], properties));
    if (kind !== PathKind.LINE && kept.length > 0) parts.at(-1).geometry.coordinates.push(kept);
  }
  return parts.filter(({ geometry }) => geometry.coordinates.length > 0);
}
