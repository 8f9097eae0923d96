/*
 * An islet is a closed arc, or a few arcs that meet only each other: an island, a lake, a line on its own. The largest
 * show at every tolerance. The others go, whole, once they fit within it; a million of them would otherwise fill the
 * pages of low zooms, and stop every coast from simplifying.
 */

import { FOREVER, storedCode } from '../format/magnitude.ts';
import { DisjointSets } from '../topology/disjoint-sets.ts';
import type { Topology } from '../topology/topology.ts';
import type { Dependencies } from './dependencies.ts';
import type { Refinement } from './refinement.ts';
import type { StripTree } from './strip-tree.ts';

/** The largest islets stay, up to this many arcs in all. */
export const LASTING_ARCS = 8192;
const MAX_ISLET_ARCS = 64;
const SEARCH_WORK = 512;

/** An islet's polygons may go, so a page cannot stand in for some of its arcs by a backdrop, which always stays. */
export interface Hulls {
  /** 1 for an arc that a page must store whenever its hull touches the page's padded box. */
  isBound: Uint8Array;
  /** Four numbers an arc: the box of its islet if it is bound, or else its own. */
  hulls: Float64Array;
}

/** Sets the errors of the ends of arcs. `junctions` names the place of each end, two an arc. */
export function addIslets(
  topology: Topology,
  { errors, hi }: Refinement,
  { junctions, strips, graph }: { junctions: Uint32Array; strips: StripTree; graph: Dependencies },
  lastingArcs: number,
): Hulls {
  const { xy, arcCount, arcStarts, useStarts, uses, parts } = topology;
  const { leaders, sizes, hulls } = groupArcs(topology, junctions);
  const dropErrors = dropErrorsOf(sizes, hulls, lastingArcs);
  const hasPolygon = new Uint8Array(arcCount);
  for (let arc = 0; arc < arcCount; arc++) {
    const [first, last, leader] = [arcStarts[arc], arcStarts[arc + 1] - 1, arcStarts[leaders[arc]]];
    errors[first] = errors[last] = dropErrors[leaders[arc]];
    for (const end of first === leader ? [last] : [first, last]) {
      graph.outlast(end, leader);
      graph.outlast(leader, end);
    }
    for (let use = useStarts[arc]; use < useStarts[arc + 1]; use++) {
      hasPolygon[leaders[arc]] |= parts.isPolygon[uses[use] >>> 1];
    }
  }

  const isBound = new Uint8Array(arcCount);
  for (let arc = arcCount - 1; arc >= 0; arc--) {
    const leader = leaders[arc];
    isBound[arc] = +(hasPolygon[leader] === 1 && sizes[leader] > 1 && dropErrors[leader] !== FOREVER);
    const from = 4 * (isBound[arc] ? leader : arc);
    for (let i = 0; i < 4; i++) hulls[4 * arc + i] = (isBound[arc] ? hulls : topology.arcBoxes)[from + i];
    if (!isBound[arc] || arc !== leader) continue;
    // No triangle contains the ring of an islet's bases, so the islet must outlast every arc end in its box.
    const box = { left: hulls[from], top: hulls[from + 1], right: hulls[from + 2], bottom: hulls[from + 3] };
    const owner = arcStarts[arc];
    for (strips.search(); errors[owner] !== FOREVER && strips.next(box); ) {
      for (let end = strips.from; end < strips.to; end++) {
        const isInBox = xy[2 * end] >= box.left && xy[2 * end] <= box.right && xy[2 * end + 1] >= box.top;
        if (hi[end] === end && isInBox && xy[2 * end + 1] <= box.bottom) graph.outlast(owner, end);
      }
      if (strips.work > SEARCH_WORK) errors[owner] = FOREVER;
    }
  }
  return { isBound, hulls };
}

/** Each group is led by its first arc, which has the group's number of arcs and its box. */
function groupArcs({ arcCount, arcBoxes }: Topology, junctions: Uint32Array) {
  const groups = new DisjointSets(arcCount);
  const openArcAt = new Int32Array(junctions.length).fill(-1);
  for (let end = 0; end < junctions.length; end++) {
    if (junctions[end] === junctions[end ^ 1]) continue;
    if (openArcAt[junctions[end]] < 0) openArcAt[junctions[end]] = end >> 1;
    else groups.join(openArcAt[junctions[end]], end >> 1);
  }
  const leaders = new Uint32Array(arcCount);
  const sizes = new Uint32Array(arcCount);
  const hulls = arcBoxes.slice();
  for (let arc = 0; arc < arcCount; arc++) {
    const leader = groups.find(arc);
    leaders[arc] = leader;
    sizes[leader]++;
    for (let axis = 0; axis < 2; axis++) {
      hulls[4 * leader + axis] = Math.min(hulls[4 * leader + axis], arcBoxes[4 * arc + axis]);
      hulls[4 * leader + axis + 2] = Math.max(hulls[4 * leader + axis + 2], arcBoxes[4 * arc + axis + 2]);
    }
  }
  return { leaders, sizes, hulls };
}

/** For each group's first arc, the error at which the group is dropped: its diagonal, or FOREVER. */
function dropErrorsOf(sizes: Uint32Array, hulls: Float64Array, lastingArcs: number): Uint16Array {
  const dropErrors = new Uint16Array(sizes.length).fill(FOREVER);
  const arcsOfError = new Uint32Array(FOREVER);
  for (let arc = 0, at = 0; arc < sizes.length; arc++, at += 4) {
    if (sizes[arc] === 0 || sizes[arc] > MAX_ISLET_ARCS) continue;
    dropErrors[arc] = storedCode(Math.sqrt((hulls[at + 2] - hulls[at]) ** 2 + (hulls[at + 3] - hulls[at + 1]) ** 2));
    arcsOfError[dropErrors[arc]] += sizes[arc];
  }
  // Islets of one size stay or go together.
  let shortest = FOREVER;
  for (let budget = lastingArcs; shortest > 1 && arcsOfError[shortest - 1] <= budget; )
    budget -= arcsOfError[--shortest];
  return dropErrors.map((error) => (error >= shortest ? FOREVER : error));
}
