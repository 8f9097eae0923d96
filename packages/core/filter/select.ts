import { type Anchors, type Contents, type Marks, type Shapes, stripOffset } from '../features/contents.ts';
import { ShapesBuilder } from '../features/shapes-builder.ts';
import { gatherColumn, rowCount } from '../fields/columns.ts';
import { Uint32List } from '../memory/lists.ts';
import { matchRows } from './match.ts';
import type { Predicate } from './predicate.ts';

/** The features that match. The table must have the predicate's columns. See `selectRows` on enclosing polygons. */
export function filterContents(contents: Contents, predicate: Predicate): Contents {
  const column = contents.table.find((each) => each !== undefined);
  // Contents that hold nothing may have no table.
  return selectRows(contents, column ? matchRows(predicate, contents.table, rowCount(column)) : new Uint8Array(0));
}

/** The features whose rows have a 1 in the mask. Polygons that were folded into `enclosing` have no rows, and are left out. */
export function selectRows({ points, shapes, anchors, table }: Contents, mask: Uint8Array): Contents {
  const selected = { points: selectMarks(points, mask), shapes, anchors: selectAnchors(anchors, mask), table };
  if (shapes.length === 0) return selected;
  // The rows of a shape must stay next to each other, so the table is rewritten with only the selected rows.
  const rows = new Uint32List();
  for (const marks of [selected.points.rows, selected.anchors.rows]) {
    for (let i = 0; marks && i < marks.length; i++) {
      rows.push(marks[i]);
      marks[i] = rows.length - 1;
    }
  }
  selected.shapes = selectShapes(shapes, mask, rows);
  return { ...selected, table: table.map((column) => column && gatherColumn(column, rows.view())) };
}

/** Copies the pairs of numbers whose rows are selected. It writes every pair and advances only past those, to avoid a branch. */
function selectPairs(pairs: Float64Array, rows: Uint32Array, mask: Uint8Array, count: number): Float64Array {
  const kept = new Float64Array(2 * count + 2);
  for (let i = 0, at = 0; at < 2 * count; i++) {
    kept[at] = pairs[2 * i];
    kept[at + 1] = pairs[2 * i + 1];
    at += 2 * mask[rows[i]];
  }
  return kept.subarray(0, 2 * count);
}

function selectMarks({ xy, rows = new Uint32Array(0) }: Marks, mask: Uint8Array): Marks {
  const kept = new Uint32Array(rows.length);
  let length = 0;
  for (let i = 0; i < rows.length; i++) {
    kept[length] = rows[i];
    length += mask[rows[i]];
  }
  return { length, xy: selectPairs(xy, rows, mask, length), rows: kept.subarray(0, length) };
}

function selectAnchors(anchors: Anchors, mask: Uint8Array): Anchors {
  const marks = selectMarks(anchors, mask);
  return { ...marks, measures: selectPairs(anchors.measures, anchors.rows ?? new Uint32Array(0), mask, marks.length) };
}

/** Appends the selected rows of each shape to `rows`, and numbers the shape's rows by their position there. */
function selectShapes(shapes: Shapes, mask: Uint8Array, rows: Uint32List): Shapes {
  const { strips, firstRows, weights } = shapes;
  const kept = new ShapesBuilder();
  for (let shape = 0; shape < shapes.length; shape++) {
    const first = rows.length;
    for (let row = firstRows[shape], end = row + weights[shape]; row < end; row++) if (mask[row]) rows.push(row);
    if (rows.length === first) continue;
    for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
      kept.addStrip(strips[strip], strips[strip + 1], strips[strip + 2]);
    }
    kept.endShape(first, rows.length - first);
  }
  return kept.finish(shapes.xy, shapes.backdrops);
}
