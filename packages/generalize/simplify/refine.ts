import type { Topology } from '../topology/topology.ts';
import { addCollisions } from './collisions.ts';
import { constrainParallelArcs, constrainRings, pinTJunctions, placeEnds } from './constraints.ts';
import { Dependencies } from './dependencies.ts';
import { douglasPeucker } from './douglas-peucker.ts';
import { addIslets, type Hulls, LASTING_ARCS } from './islets.ts';
import { emptyRefinement, type Refinement, type Simplifier } from './refinement.ts';
import { saturate } from './saturate.ts';
import { StripTree } from './strip-tree.ts';
import { visvalingamWhyatt } from './visvalingam-whyatt.ts';
import { wangMuller } from './wang-muller.ts';

export type Algorithm = 'dp' | 'vw' | 'wm';

const SIMPLIFIERS: Record<Algorithm, (longest: number) => Simplifier> = {
  dp: () => douglasPeucker,
  vw: visvalingamWhyatt,
  wm: wangMuller,
};

/** Trees whose errors are saturated: the vertices above any tolerance have the topology of the whole. */
export interface SafeRefinement extends Refinement, Hulls {
  dependencyBoxes: Uint16Array;
}

export function refine(topology: Topology, algorithm: Algorithm, lastingArcs = LASTING_ARCS): SafeRefinement {
  const { xy, arcCount, arcStarts } = topology;
  const tree = emptyRefinement(xy.length / 2);
  let longest = 0;
  for (let arc = 0; arc < arcCount; arc++) longest = Math.max(longest, arcStarts[arc + 1] - arcStarts[arc]);
  const simplify = SIMPLIFIERS[algorithm](longest);
  for (let arc = 0; arc < arcCount; arc++) {
    const first = arcStarts[arc];
    const last = arcStarts[arc + 1] - 1;
    tree.lo[first] = tree.hi[first] = first;
    tree.lo[last] = tree.hi[last] = last;
    if (last - first > 1) simplify(xy, first, last, tree);
  }

  const graph = new Dependencies(tree.errors);
  const strips = new StripTree(topology);
  const junctions = placeEnds(topology);
  const hulls = addIslets(topology, tree, { junctions, strips, graph }, lastingArcs);
  constrainRings(topology, tree, junctions, graph);
  constrainParallelArcs(topology, tree, junctions, graph);
  pinTJunctions(topology, tree, strips);
  addCollisions(topology, tree, strips, graph);
  return { ...tree, ...hulls, dependencyBoxes: saturate(xy, tree, graph) };
}
