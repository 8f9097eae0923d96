import { FOREVER, storedCode } from '../format/magnitude.ts';
import { type Merging, noMerging } from '../pages/model.ts';
import { DisjointSets } from '../topology/disjoint-sets.ts';
import type { Linework } from '../topology/linework.ts';
import type { Topology } from '../topology/topology.ts';
import { findFaces, forEachBoundary } from './faces.ts';
import { BY_SIZE } from './importance.ts';
import { type Choices, mergeFaces } from './merge-faces.ts';
import { strokeImportances } from './strokes.ts';

/** A boundary lasts until its two sides are one region, and a stroke until `merge` reaches its importance. */
export function geoGap(linework: Linework, topology: Topology, rules = BY_SIZE, proposed?: Choices): Merging {
  const faces = findFaces(topology, linework.features, rules);
  const { uses, parts } = topology;
  const { parents, featureAreas, useAreas, components } = noMerging(topology, linework.features);
  const tree = mergeFaces(faces, proposed);
  for (let face = 0; face < faces.features.length; face++) {
    if (tree.parents[face] === face) continue;
    parents[faces.features[face]] = faces.features[tree.parents[face]];
    featureAreas[faces.features[face]] = storedCode(tree.levels[face]);
  }

  /** Areas never fall toward the root, so stepping up from the side that merges first finds the common ancestor. */
  const areaOfUnion = (first: number, second: number): number => {
    let area = 1;
    for (let a = first, b = second; a !== b && area !== FOREVER; ) {
      area = Math.min(featureAreas[a], featureAreas[b]);
      if (area === featureAreas[a]) a = parents[a];
      else b = parents[b];
    }
    return area;
  };
  const joined = new DisjointSets(parts.length);
  forEachBoundary(topology, (_, a, b) => {
    joined.join(uses[a] >>> 1, uses[b] >>> 1);
    useAreas[a] = useAreas[b] = areaOfUnion(parts.features[uses[a] >>> 1], parts.features[uses[b] >>> 1]);
  });

  const importances = strokeImportances(linework, parts, rules);
  for (let use = 0; use < uses.length; use++) {
    if (!parts.isPolygon[uses[use] >>> 1]) useAreas[use] = storedCode(importances[uses[use] >>> 1]);
  }
  return { parents, featureAreas, useAreas, components: components.map((part) => joined.find(part)) };
}
