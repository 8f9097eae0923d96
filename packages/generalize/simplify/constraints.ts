// Constraints that the collision search misses: arcs that would collapse onto each other, and T-junctions.

import { FOREVER } from '../format/magnitude.ts';
import { firstEqualPairs } from '../topology/equal-pairs.ts';
import type { Topology } from '../topology/topology.ts';
import type { Dependencies } from './dependencies.ts';
import { type Refinement, splitterOf } from './refinement.ts';
import type { StripTree } from './strip-tree.ts';
import { Triangle } from './triangle.ts';

/** For the two ends of each arc, the first end at the same place. */
export function placeEnds({ xy, arcCount, arcStarts }: Topology): Uint32Array {
  const ends = new Float64Array(4 * arcCount);
  for (let arc = 0; arc < arcCount; arc++) {
    for (let axis = 0; axis < 2; axis++) {
      ends[4 * arc + axis] = xy[2 * arcStarts[arc] + axis];
      ends[4 * arc + 2 + axis] = xy[2 * arcStarts[arc + 1] - 2 + axis];
    }
  }
  return firstEqualPairs(ends);
}

/** A closed arc keeps three corners for as long as it shows. */
export function constrainRings(
  topology: Topology,
  tree: Refinement,
  junctions: Uint32Array,
  graph: Dependencies,
): void {
  for (let arc = 0; arc < topology.arcCount; arc++) {
    const first = topology.arcStarts[arc];
    const last = topology.arcStarts[arc + 1] - 1;
    if (junctions[2 * arc] === junctions[2 * arc + 1] && last - first > 2) {
      graph.outlast(thirdCorner(tree, first, last), first);
    }
  }
}

/** The child of a closed arc's root that has the greater error. With the root and the arc's end it makes a ring. */
function thirdCorner(tree: Refinement, first: number, last: number): number {
  const root = splitterOf(tree, first, last);
  if (root === first + 1) return splitterOf(tree, root, last);
  const left = splitterOf(tree, first, root);
  const right = root === last - 1 ? left : splitterOf(tree, root, last);
  return tree.errors[right] > tree.errors[left] ? right : left;
}

/** Of the arcs between two junctions only the straightest may become an edge, for as long as they show. */
export function constrainParallelArcs(
  { arcCount, arcStarts }: Topology,
  tree: Refinement,
  junctions: Uint32Array,
  graph: Dependencies,
): void {
  const pairs = new Float64Array(junctions.length);
  for (let end = 0; end < junctions.length; end += 2) {
    pairs[end] = Math.min(junctions[end], junctions[end + 1]);
    pairs[end + 1] = Math.max(junctions[end], junctions[end + 1]);
  }
  // The entry of the first arc between two junctions is overwritten with the straightest arc so far.
  const straightest = firstEqualPairs(pairs);
  const rootOf = (arc: number): number =>
    arcStarts[arc + 1] - arcStarts[arc] > 2 ? splitterOf(tree, arcStarts[arc], arcStarts[arc + 1] - 1) : -1;
  const errorOf = (root: number): number => (root < 0 ? 0 : tree.errors[root]);
  for (let arc = 0; arc < arcCount; arc++) {
    const first = straightest[arc];
    if (first === arc || pairs[2 * arc] === pairs[2 * arc + 1]) continue;
    const [root, rival] = [rootOf(arc), rootOf(straightest[first])];
    const isStraighter = errorOf(root) < errorOf(rival);
    graph.outlast(isStraighter ? rival : root, arcStarts[arc]);
    if (isStraighter) straightest[first] = arc;
  }
}

/**
 * Pins a corner that lies on another polygon's side, and that side, or a gap would open. Only along
 * a meridian or a parallel does such a corner still lie exactly on the side after projection.
 */
export function pinTJunctions(topology: Topology, { errors }: Refinement, strips: StripTree): void {
  const { xy, arcCount, arcStarts, useStarts, uses, parts } = topology;
  const side = new Triangle(xy);
  for (let arc = 0; arc < arcCount; arc++) {
    if (useStarts[arc + 1] - useStarts[arc] > 1 || !parts.isPolygon[uses[useStarts[arc]] >>> 1]) continue;
    for (let from = arcStarts[arc]; from < arcStarts[arc + 1] - 1; from++) {
      if (xy[2 * from] !== xy[2 * from + 2] && xy[2 * from + 1] !== xy[2 * from + 3]) continue;
      side.set(from, from + 1, from + 1);
      for (strips.search(); strips.next(side) && strips.work < 1024; ) {
        for (let vertex = strips.from; vertex < strips.to; vertex++) {
          if (side.contains(xy[2 * vertex], xy[2 * vertex + 1]))
            errors[vertex] = errors[from] = errors[from + 1] = FOREVER;
        }
      }
    }
  }
}
