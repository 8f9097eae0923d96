import { type Contents, KIND_MASK, type Shapes, StripKind } from '../features/contents.ts';
import { kernels } from '../simd/kernels.ts';
import { BitCanvas } from './bit-canvas.ts';
import type { Frame } from './frame.ts';
import type { Grid } from './grid.ts';

export const SHALLOW = kernels.SHALLOW.value;

/** Adds the lines and edges of the shapes to a Grid: their vertices, and a corner for each step along the longer axis. */
export function traceLines(grid: Grid, frame: Frame, { strips, xy }: Shapes): void {
  let canvas: BitCanvas | undefined;
  for (let strip = 0; strip < strips.length; strip += 3) {
    const kind = strips[strip] & KIND_MASK;
    if (kind !== StripKind.LINE && kind !== StripKind.EDGES) continue;
    canvas ??= new BitCanvas(frame, xy);
    canvas.draw(kernels.trace, strips[strip + 1], strips[strip + 2]);
    // Once every bit is set, the remaining lines cannot change the plane.
    if (kernels.isPlaneFull()) break;
  }
  canvas?.addTo(grid, 'lines');
}

/** Adds to a Grid the lattice corner nearest to each point, alone or in a shape. */
export function tracePoints(grid: Grid, frame: Frame, { points, shapes: { strips, xy } }: Contents): void {
  if (points.length > 0) {
    const alone = new BitCanvas(frame, points.xy);
    alone.draw(kernels.markVertices, 0, points.length);
    alone.addTo(grid, 'points');
  }
  let canvas: BitCanvas | undefined;
  for (let strip = 0; strip < strips.length; strip += 3) {
    if (strips[strip] !== StripKind.POINTS) continue;
    canvas ??= new BitCanvas(frame, xy);
    canvas.draw(kernels.markVertices, strips[strip + 1], strips[strip + 2]);
  }
  canvas?.addTo(grid, 'points');
}
