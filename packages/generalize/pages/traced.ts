/*
 * Junctions never go, so the pages of a large network stay large at every level. Most of their lines and polygons,
 * though, look the same from one level to the next. A traced page has those steady ones already drawn, as bit planes,
 * and only the rest as geometry.
 */
import { Uint32List } from '../../core/memory/lists.ts';
import type { Level } from '../format/directory.ts';
import type { Model } from './model.ts';
import type { Selection } from './selection.ts';

/** Tells whether a part's use of an arc is steady. A polygon is steady as a whole or not at all, so it needs no arc. */
export type SteadyTest = (part: number, arc?: number) => boolean;

/** Finds what looks the same from `level` to `coarsest`. The selection must hold only what is visible at `level`. */
export function findSteady(
  { topology, tree, merging }: Model,
  from: Selection,
  level: Level,
  coarsest: Level,
): SteadyTest {
  const { useStarts, uses, parts } = topology;
  const { parents, featureAreas, useAreas, components } = merging;
  const arcChanges = new Uint8Array(topology.arcCount);
  // Polygons that have merged are filled together, so a whole component changes with any of them.
  const componentChanges = new Uint8Array(parts.length);
  const noteMerge = (part: number): void => {
    let region = parts.features[part];
    while (featureAreas[region] <= level.area) region = parents[region];
    if (featureAreas[region] <= coarsest.area) componentChanges[components[part]] = 1;
  };
  for (const [i, arc] of from.arcs.entries()) {
    let isSimplified = false;
    for (let k = from.starts[i]; k < from.starts[i + 1]; k++)
      isSimplified ||= tree.errors[from.vertices[k]] <= coarsest.error;
    for (let use = useStarts[arc]; use < useStarts[arc + 1]; use++) {
      if (useAreas[use] <= level.area) continue;
      const part = uses[use] >>> 1;
      if (parts.isPolygon[part]) noteMerge(part);
      if (!isSimplified && useAreas[use] > coarsest.area) continue;
      if (parts.isPolygon[part]) componentChanges[components[part]] = 1;
      else arcChanges[arc] = 1;
    }
  }
  for (const part of from.backdrops.keys()) noteMerge(part);
  return (part, arc = 0) => !(parts.isPolygon[part] ? componentChanges[components[part]] : arcChanges[arc]);
}

/** The part of a selection that has the uses which pass a test. */
export function selectUses({ topology, merging }: Model, from: Selection, level: Level, has: SteadyTest): Selection {
  const { useStarts, uses } = topology;
  const [arcs, starts, vertices] = [0, 1, 2].map(() => new Uint32List());
  const backdrops = new Map([...from.backdrops].filter(([part]) => has(part)));
  let cost = backdrops.size;
  starts.push(0);
  for (const [i, arc] of from.arcs.entries()) {
    let count = 0;
    for (let use = useStarts[arc]; use < useStarts[arc + 1]; use++) {
      count += +(merging.useAreas[use] > level.area && has(uses[use] >>> 1, arc));
    }
    if (count === 0) continue;
    for (let k = from.starts[i]; k < from.starts[i + 1]; k++) vertices.push(from.vertices[k]);
    arcs.push(arc);
    starts.push(vertices.length);
    cost += count * (from.starts[i + 1] - from.starts[i]);
  }
  return { ...from, arcs: arcs.view(), starts: starts.view(), vertices: vertices.view(), backdrops, cost, has };
}
