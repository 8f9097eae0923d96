/*
 * Junctions never go, so the pages of a large network stay large at every level. Most of their arcs, though, look the
 * same from one level to the next. A traced page has those already drawn, as a bit plane, and only the rest as geometry.
 */
import { emptyContents, StripKind } from '../../core/features/contents.ts';
import { ShapesBuilder } from '../../core/features/shapes-builder.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import { bitPlane } from '../../core/raster/grid.ts';
import { rasterise } from '../../core/raster/rasterise.ts';
import type { Level } from '../format/directory.ts';
import type { Model } from './model.ts';
import type { Selection } from './selection.ts';

export interface SplitSelection {
  /** The positions in the selection of the arcs that are only lines, and look the same up to the coarsest level. */
  steady: Uint32Array;
  rest: Selection;
}

/** The selection must hold only what is visible at the finest level. Polygons stay, since filling needs all their arcs. */
export function splitSteady({ topology, tree, merging }: Model, from: Selection, coarsest: Level): SplitSelection {
  const { useStarts, uses, parts } = topology;
  const [steady, arcs, starts, vertices] = [0, 1, 2, 3].map(() => new Uint32List());
  let cost = from.backdrops.size;
  starts.push(0);
  for (let i = 0; i < from.arcs.length; i++) {
    const arc = from.arcs[i];
    const [first, end] = [from.starts[i], from.starts[i + 1]];
    let isSteady = false;
    for (let use = useStarts[arc]; use < useStarts[arc + 1]; use++) isSteady ||= merging.useAreas[use] > coarsest.area;
    for (let use = useStarts[arc]; use < useStarts[arc + 1]; use++) isSteady &&= !parts.isPolygon[uses[use] >>> 1];
    for (let k = first; k < end; k++) isSteady &&= tree.errors[from.vertices[k]] > coarsest.error;
    if (isSteady) {
      steady.push(i);
      continue;
    }
    for (let k = first; k < end; k++) vertices.push(from.vertices[k]);
    arcs.push(arc);
    starts.push(vertices.length);
    cost += (end - first) * (useStarts[arc + 1] - useStarts[arc]);
  }
  const rest = { ...from, arcs: arcs.view(), starts: starts.view(), vertices: vertices.view(), cost };
  return { steady: steady.view(), rest };
}

/** The `lines` plane of a tile, with the chosen arcs of a selection. */
export function traceArcs({ topology }: Model, { starts, vertices }: Selection, chosen: Uint32Array, tile: Tile) {
  const xy = new Float64Array(2 * vertices.length);
  for (let i = 0; i < xy.length; i++) xy[i] = topology.xy[2 * vertices[i >> 1] + (i & 1)];
  const shapes = new ShapesBuilder();
  for (const arc of chosen) shapes.addStrip(StripKind.LINE, starts[arc], starts[arc + 1]);
  shapes.endShape(0, 1);
  const grid = rasterise({ ...emptyContents(), shapes: shapes.finish(xy) }, tile, { planes: ['lines'] }, []);
  return bitPlane(grid, 'lines');
}
