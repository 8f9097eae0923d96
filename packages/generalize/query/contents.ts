import { type Contents, emptyContents, NEW_POLYGON, StripKind } from '../../core/features/contents.ts';
import { ShapesBuilder } from '../../core/features/shapes-builder.ts';
import type { Level } from '../format/directory.ts';
import type { Page, Rows } from '../format/page.ts';
import type { View } from './detail.ts';
import { activeVertices, outlines } from './triangles.ts';

/** For each row, the row that names its region at a level. */
export function regionRows({ heirs, areas }: Rows, level: Level): Uint32Array {
  return heirs.map((_, first) => {
    let row = first;
    while (areas[row] <= level.area) row = heirs[row];
    return row;
  });
}

/** What a page shows in a view, as the plain rasteriser takes it: a shape for each feature or region. */
export function pageContents({ arcs, figures, rows }: Page, view: View): Contents {
  const { starts, vertices } = outlines(arcs, activeVertices(arcs, view));
  const xy = new Float64Array(2 * vertices.length);
  for (let i = 0; i < vertices.length; i++) {
    xy[2 * i] = arcs.xy[2 * vertices[i]];
    xy[2 * i + 1] = arcs.xy[2 * vertices[i] + 1];
  }

  const { bodies, useStarts, uses, useAreas, backdropStarts } = figures;
  const regions = regionRows(rows, view.level);
  const regionOf = figures.rows.map((row) => regions[row]);
  const order = bodies.map((_, figure) => figure);
  if (view.level.area > 0) order.sort((a, b) => regionOf[a] - regionOf[b] || bodies[a] - bodies[b]);

  const shapes = new ShapesBuilder();
  let flag = NEW_POLYGON;
  for (let i = 0; i < order.length; i++) {
    const figure = order[i];
    const isPolygon = (bodies[figure] & 1) === 1;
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
    if (endsShape || bodies[order[i + 1]] !== bodies[figure]) flag = NEW_POLYGON;
    if (endsShape) shapes.endShape(regionOf[figure], 1);
  }
  return { ...emptyContents(), shapes: shapes.finish(xy, figures.backdrops), table: rows.table };
}
