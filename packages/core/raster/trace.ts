import { type Contents, KIND_MASK, type Shapes, StripKind } from '../features/contents.ts';
import { kernels } from '../simd/kernels.ts';
import { BitCanvas } from './bit-canvas.ts';
import type { Frame } from './frame.ts';
import type { Grid } from './grid.ts';

export const SHALLOW = kernels.SHALLOW.value;

/** Draws the strips that belong to a plane: those of points, or those of lines and polygon edges. */
function traceStrips(grid: Grid, frame: Frame, { strips, xy }: Shapes, name: 'points' | 'lines'): void {
  let canvas: BitCanvas | undefined;
  for (let strip = 0; strip < strips.length; strip += 3) {
    const kind = strips[strip] & KIND_MASK;
    if (kind === StripKind.BACKDROP || (kind === StripKind.POINTS) !== (name === 'points')) continue;
    canvas ??= new BitCanvas(frame, xy);
    canvas.draw(name === 'points' ? kernels.markVertices : kernels.trace, strips[strip + 1], strips[strip + 2]);
    // Once every bit is set, the remaining strips cannot change the plane.
    if (kernels.isPlaneFull()) break;
  }
  canvas?.addTo(grid, name);
}

/** Adds lines and polygon edges to a Grid: their vertices, and a corner for each step along the longer axis. */
export const traceLines = (grid: Grid, frame: Frame, shapes: Shapes): void => traceStrips(grid, frame, shapes, 'lines');

/** Adds to a Grid the lattice corner nearest to each point, alone or in a shape. */
export function tracePoints(grid: Grid, frame: Frame, { points, shapes }: Contents): void {
  if (points.length > 0) {
    const alone = new BitCanvas(frame, points.xy);
    alone.draw(kernels.markVertices, 0, points.length);
    alone.addTo(grid, 'points');
  }
  traceStrips(grid, frame, shapes, 'points');
}
