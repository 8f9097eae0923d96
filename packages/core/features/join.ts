import { concatColumns, gatherColumn, missingColumn } from '../fields/columns.ts';
import { Float64List, Uint32List } from '../memory/lists.ts';
import {
  type Contents,
  emptyContents,
  isEmpty,
  KIND_MASK,
  type Marks,
  type Shapes,
  StripKind,
  stripOffset,
  stripVertices,
  verticesOf,
} from './contents.ts';
import { addEnclosing } from './enclosing.ts';
import { ShapesBuilder } from './shapes-builder.ts';

/** Concatenates the contents that several trees have for one node. */
export function joinContents(all: readonly Contents[]): Contents {
  const parts = all.filter((part) => !isEmpty(part));
  if (parts.length <= 1) return parts[0] ?? emptyContents();
  const hasRows = parts[0].table.length > 0;
  const points = joinMarks(
    parts.map((part) => part.points),
    hasRows ? 0 : undefined,
  );
  const { shapes, rowEnd } = joinShapes(parts, points.length);
  const anchors = joinMarks(
    parts.map((part) => part.anchors),
    hasRows ? rowEnd : undefined,
  );
  const measures = new Float64List();
  for (const part of parts) measures.append(part.anchors.measures);
  const rows = hasRows ? [pointRows, shapeRows, anchorRows].map((rowsOf) => parts.map(rowsOf)) : [];
  return {
    points,
    shapes,
    anchors: { ...anchors, measures: measures.view() },
    enclosing: parts.map((part) => part.enclosing).reduce(addEnclosing),
    table: Array.from({ length: Math.max(...parts.map(({ table }) => table.length)) }, (_, field) => {
      const like = parts.find(({ table }) => table[field])?.table[field];
      if (!like) return undefined;
      const gather = (list: ArrayLike<number>, i: number) => {
        const column = parts[i].table[field];
        return column ? gatherColumn(column, list) : missingColumn(like, list.length);
      };
      return concatColumns(rows.flatMap((lists) => lists.map(gather)));
    }),
  };
}

const pointRows = ({ points }: Contents): ArrayLike<number> => points.rows ?? [];
const anchorRows = ({ anchors }: Contents): ArrayLike<number> => anchors.rows ?? [];

function shapeRows({ shapes }: Contents): ArrayLike<number> {
  const rows = new Uint32List();
  for (let shape = 0; shape < shapes.length; shape++) {
    for (let i = 0; i < shapes.weights[shape]; i++) rows.push(shapes.firstRows[shape] + i);
  }
  return rows.view();
}

/** The row numbers `first` to `first + length - 1`. */
export function rowsFrom(first: number, length: number): Uint32Array {
  const rows = new Uint32Array(length);
  for (let i = 0; i < length; i++) rows[i] = first + i;
  return rows;
}

function joinMarks(parts: Marks[], firstRow: number | undefined): Marks {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const xy = new Float64List();
  xy.reserve(2 * length);
  for (const part of parts) xy.append(part.xy);
  return { length, xy: xy.view(), rows: firstRow === undefined ? undefined : rowsFrom(firstRow, length) };
}

function joinShapes(parts: Contents[], firstRow: number): { shapes: Shapes; rowEnd: number } {
  const out = new ShapesBuilder();
  out.xy.reserve(2 * parts.reduce((sum, { shapes }) => sum + stripVertices(shapes), 0));
  let row = firstRow;
  for (const { shapes } of parts) {
    const { strips } = shapes;
    for (let shape = 0, strip = 0; shape < shapes.length; row += shapes.weights[shape++]) {
      for (const end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
        const target = (strips[strip] & KIND_MASK) === StripKind.BACKDROP ? out.backdrops : out.xy;
        const start = target.length / 2;
        target.append(verticesOf(shapes, strips[strip]), 2 * strips[strip + 1], 2 * strips[strip + 2]);
        out.addStrip(strips[strip], start, target.length / 2);
      }
      out.endShape(row, shapes.weights[shape]);
    }
  }
  return { shapes: out.finish(), rowEnd: row };
}
