import { type Contents, emptyContents, type Shapes, stripOffset } from '../../core/features/contents.ts';
import { ShapesBuilder } from '../../core/features/shapes-builder.ts';

/** Features in rising order of step. Each shape has one row. */
export interface Rows {
  contents: Contents;
  /** For each row of the table. */
  steps: Uint32Array;
  combinations: Uint32Array;
}

/** The features of a range of steps that a task holds in memory at one time. */
export interface Batch {
  /** Single points, and the anchors of all other features. */
  points: Rows;
  shapes: Rows;
  /** Whether it ends within a step that is too large for one batch. */
  isPartial: boolean;
}

export const noRows = (): Rows => ({
  contents: emptyContents(),
  steps: new Uint32Array(0),
  combinations: new Uint32Array(0),
});

/** The listed shapes in that order. They share the table and the vertices of the contents. */
export function pickShapes({ shapes, table }: Contents, list: Iterable<number>): Contents {
  const out = new ShapesBuilder();
  const { strips } = shapes;
  for (const shape of list) {
    for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
      out.addStrip(strips[strip], strips[strip + 1], strips[strip + 2]);
    }
    out.endShape(shapes.firstRows[shape], shapes.weights[shape]);
  }
  return { ...emptyContents(), shapes: out.finish(shapes.xy, shapes.backdrops), table };
}

export function verticesIn(shapes: Shapes, shape: number): number {
  let count = 0;
  for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
    count += shapes.strips[strip + 2] - shapes.strips[strip + 1];
  }
  return count;
}
