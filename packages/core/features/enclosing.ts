import { type Column, featureNumberColumn, gatherColumn, isNumberColumn } from '../fields/columns.ts';
import { type GridField, kindOf } from '../fields/field-types.ts';
import type { Box } from '../geo/tile.ts';
import { Uint32List } from '../memory/lists.ts';
import {
  type Contents,
  type Enclosing,
  type EnclosingField,
  emptyContents,
  KIND_MASK,
  NEW_POLYGON,
  type Shapes,
  StripKind,
  stripOffset,
  type Table,
} from './contents.ts';
import { ShapesBuilder } from './shapes-builder.ts';

/** Up to this many polygons that enclose a node keep their rows, so that a click can still name them. */
const MAX_UNFOLDED = 32;

/** Once cut to a box, a shape with a backdrop but no edge encloses the whole box. */
function enclosesNode(shapes: Shapes, shape: number): boolean {
  for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
    if ((shapes.strips[strip] & KIND_MASK) !== StripKind.BACKDROP) return false;
  }
  return true;
}

/**
 * Turns the polygons that enclose the whole box of freshly clipped contents into a constant, if there are many. The constant keeps
 * those of `fields` that can be drawn.
 */
export function foldEnclosing(contents: Contents, fields: readonly GridField[], kept = new ShapesBuilder()): Contents {
  const { shapes, table } = contents;
  if (shapes.backdrops.length === 0) return contents;
  let count = 0;
  for (let shape = 0; shape < shapes.length; shape++) if (enclosesNode(shapes, shape)) count += shapes.weights[shape];
  if (count <= MAX_UNFOLDED) return contents;

  const folded = table[featureNumberColumn(fields)] && new Uint32List();
  const enclosing: Enclosing = { count, fields: fields.map((field, i) => table[i] && emptyField(field)) };
  for (let shape = 0; shape < shapes.length; shape++) {
    const first = shapes.firstRows[shape];
    if (enclosesNode(shapes, shape)) {
      for (let i = 0; i < table.length; i++)
        addRows(enclosing.fields[i], table[i], first, first + shapes.weights[shape]);
      for (let i = 0; folded && i < shapes.weights[shape]; i++) folded.push(first + i);
      continue;
    }
    for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
      kept.addStrip(shapes.strips[strip], shapes.strips[strip + 1], shapes.strips[strip + 2]);
    }
    kept.endShape(first, shapes.weights[shape]);
  }
  return {
    ...contents,
    shapes: kept.finish(shapes.xy, shapes.backdrops),
    enclosing: addEnclosing(contents.enclosing, enclosing),
    foldedRows: folded && table.map((column) => column && gatherColumn(column, folded.view())),
  };
}

/** The reverse of folding: one shape that encloses the box, shared by the `count` features of a table. */
export function enclosingShape(table: Table, count: number, { top, bottom }: Box): Contents {
  const shapes = new ShapesBuilder();
  shapes.backdrops.pushPair(top, bottom);
  shapes.addStrip(StripKind.BACKDROP | NEW_POLYGON, 0, 1);
  shapes.endShape(0, count);
  return { ...emptyContents(), shapes: shapes.finish(), table };
}

function emptyField(field: GridField): EnclosingField {
  const { plane } = kindOf(field);
  return plane && (plane === 'numbers' ? { n: 0, sum: 0, max: -Infinity } : new Map());
}

function addRows(field: EnclosingField, column: Column | undefined, from: number, to: number): void {
  if (!field || !column) return;
  for (let row = from; row < to; row++) {
    if (field instanceof Map && !isNumberColumn(column)) {
      const value = column.dictionary[column.codes[row] - 1] ?? null;
      field.set(value, (field.get(value) ?? 0) + 1);
    } else if (!(field instanceof Map) && isNumberColumn(column) && !Number.isNaN(column[row])) {
      field.n++;
      field.sum += column[row];
      field.max = Math.max(field.max, column[row]);
    }
  }
}

export function addEnclosing(a: Enclosing | undefined, b: Enclosing | undefined): Enclosing | undefined {
  if (!a || !b) return a ?? b;
  return { count: a.count + b.count, fields: b.fields.map((field, i) => addFields(a.fields[i], field)) };
}

function addFields(a: EnclosingField, b: EnclosingField): EnclosingField {
  if (!a || !b) return a ?? b;
  if (!(a instanceof Map || b instanceof Map)) return { n: a.n + b.n, sum: a.sum + b.sum, max: Math.max(a.max, b.max) };
  const counts = new Map(a instanceof Map ? a : []);
  if (b instanceof Map) for (const [value, count] of b) counts.set(value, (counts.get(value) ?? 0) + count);
  return counts;
}
