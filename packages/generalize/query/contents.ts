import { type Contents, emptyContents, NEW_POLYGON, StripKind } from '../../core/features/contents.ts';
import { ShapesBuilder } from '../../core/features/shapes-builder.ts';
import type { Level } from '../format/directory.ts';
import type { Page } from '../format/page.ts';
import type { View } from './detail.ts';
import { activeVertices, outlines } from './triangles.ts';

/** For each row, the row that names its region at a level. */
export function regionRows(
  { parents, areas }: { parents: Uint32Array; areas: ArrayLike<number> },
  level: Level,
): Uint32Array {
  const regions = new Uint32Array(parents.length);
  for (let first = 0; first < regions.length; first++) {
    let row = first;
    while (areas[row] <= level.area) row = parents[row];
    regions[first] = row;
  }
  return regions;
}

/** Converts a page at a level of detail to input for the rasterizer, with a shape for each feature or region. */
export function pageContents({ arcs, figures, rows }: Page, view: View): Contents {
  const { starts, vertices } = outlines(arcs, activeVertices(arcs, view));
  const xy = new Float64Array(2 * vertices.length);
  for (let i = 0; i < vertices.length; i++) {
    xy[2 * i] = arcs.xy[2 * vertices[i]];
    xy[2 * i + 1] = arcs.xy[2 * vertices[i] + 1];
  }

  const { components, useStarts, uses, useAreas, backdropStarts } = figures;
  const regions = regionRows(rows, view.level);
  const [regionOf, order] = [0, 1].map(() => new Uint32Array(components.length));
  let hasMerged = false;
  for (let figure = 0; figure < order.length; figure++) {
    order[figure] = figure;
    regionOf[figure] = regions[figures.rows[figure]];
    hasMerged ||= regionOf[figure] !== figures.rows[figure];
  }
  // A page lists its figures in this order already, for the regions of its own level.
  if (hasMerged) order.sort((a, b) => regionOf[a] - regionOf[b] || components[a] - components[b]);

  const shapes = new ShapesBuilder();
  shapes.strips.reserve(3 * uses.length);
  let flag = NEW_POLYGON;
  for (let i = 0; i < order.length; i++) {
    const figure = order[i];
    const isPolygon = (components[figure] & 1) === 1;
    for (let use = useStarts[figure]; use < useStarts[figure + 1]; use++) {
      const arc = uses[use] >>> 1;
      if (useAreas[use] <= view.level.area || starts[arc] === starts[arc + 1]) continue;
      shapes.addStrip(isPolygon ? StripKind.EDGES | flag : StripKind.LINE, starts[arc], starts[arc + 1]);
      flag = 0;
    }
    if (backdropStarts[figure] < backdropStarts[figure + 1]) {
      shapes.addStrip(StripKind.BACKDROP | flag, backdropStarts[figure] / 2, backdropStarts[figure + 1] / 2);
      flag = 0;
    }
    const endsShape = i + 1 === order.length || regionOf[order[i + 1]] !== regionOf[figure];
    if (endsShape || components[order[i + 1]] !== components[figure]) flag = NEW_POLYGON;
    if (endsShape) shapes.endShape(regionOf[figure], 1);
  }
  return { ...emptyContents(), shapes: shapes.finish(xy, figures.backdrops), table: rows.table };
}
