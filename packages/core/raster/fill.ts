import { KIND_MASK, NEW_POLYGON, type Shapes, StripKind, stripOffset } from '../features/contents.ts';
import { kernels } from '../simd/kernels.ts';
import { BitCanvas } from './bit-canvas.ts';
import type { Frame } from './frame.ts';
import type { Grid } from './grid.ts';
import { isHidden } from './outline.ts';

/** Adds to a Grid the samples inside any polygon of the shapes. */
export function fillPolygons(grid: Grid, frame: Frame, shapes: Shapes): void {
  const { strips, xy, backdrops } = shapes;
  const { top, cellsPerUnit } = frame;
  let canvas: BitCanvas | undefined;
  for (let shape = 0; shape < shapes.length; shape++) {
    const first = stripOffset(shapes, shape);
    if (canvas && strips[first] & NEW_POLYGON && isHidden(shapes, shape, frame)) continue;
    for (let strip = first, end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
      const kind = strips[strip] & KIND_MASK;
      if (kind < StripKind.EDGES) continue;
      canvas ??= new BitCanvas(frame, xy);
      if (strip > first && strips[strip] & NEW_POLYGON) kernels.fillPolygon();
      if (kind === StripKind.EDGES) canvas.draw(kernels.addEdges, strips[strip + 1], strips[strip + 2]);
      else {
        for (let i = 2 * strips[strip + 1]; i < 2 * strips[strip + 2]; i += 2) {
          kernels.addBackdrop((backdrops[i] - top) * cellsPerUnit, (backdrops[i + 1] - top) * cellsPerUnit);
        }
      }
    }
    if (!canvas) continue;
    kernels.fillPolygon();
    // Once every sample is set, the remaining polygons cannot change the plane.
    if (kernels.isPlaneFull()) break;
  }
  canvas?.addTo(grid, 'fill');
}
