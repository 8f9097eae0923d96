import type { Contents, EnclosingField } from '../features/contents.ts';
import type { NumberColumn } from '../fields/columns.ts';
import { footprintFor } from './footprint.ts';
import { cellAt, type Frame } from './frame.ts';
import { type NumberPlane, PIXELS } from './grid.ts';

type Total = Exclude<EnclosingField, Map<string | null, number> | undefined>;

/** Long spans go to blocks of this many pixels, so that the cost of a large polygon grows far slower than its area. */
const BLOCK = 16;
const blocks: NumberPlane = {
  n: new Uint32Array(PIXELS / BLOCK),
  sum: new Float64Array(PIXELS / BLOCK),
  max: new Float64Array(PIXELS / BLOCK),
};

/** Adds a total of one or more values to the cells `from` to `to`. */
export function addTotal({ n, sum, max }: NumberPlane, from: number, to: number, total: Total): void {
  for (let cell = from; cell < to; cell++) {
    if (n[cell] === 0 || total.max > max[cell]) max[cell] = total.max;
    n[cell] += total.n;
    sum[cell] += total.sum;
  }
}

/** Adds each feature's value to the pixels that it touches. */
export function addNumbers(plane: NumberPlane, frame: Frame, contents: Contents, field: number): void {
  const { points, shapes, enclosing } = contents;
  const column = contents.table[field] as NumberColumn;
  const total: Total = { n: 1, sum: 0.5, max: 0.5 };
  for (let i = 0; points.rows && i < points.length; i++) {
    const cell = cellAt(frame, points.xy[2 * i], points.xy[2 * i + 1]);
    total.sum = total.max = column[points.rows[i]];
    if (cell >= 0 && !Number.isNaN(total.sum)) addTotal(plane, cell, cell + 1, total);
  }

  const footprint = footprintFor(frame.side);
  const { spans } = footprint;
  for (let shape = 0; shape < shapes.length; shape++) {
    sumRows(total, column, shapes.firstRows[shape], shapes.weights[shape]);
    for (let i = 0, length = total.n > 0 ? footprint.find(shapes, shape, frame) : 0; i < length; i += 2) {
      const firstBlock = Math.ceil(spans[i] / BLOCK);
      const endBlock = Math.floor(spans[i + 1] / BLOCK);
      if (firstBlock >= endBlock) {
        addTotal(plane, spans[i], spans[i + 1], total);
        continue;
      }
      addTotal(plane, spans[i], firstBlock * BLOCK, total);
      addTotal(blocks, firstBlock, endBlock, total);
      addTotal(plane, endBlock * BLOCK, spans[i + 1], total);
    }
  }
  for (let block = 0; block < blocks.n.length; block++) {
    if (blocks.n[block] === 0) continue;
    total.n = blocks.n[block];
    total.sum = blocks.sum[block];
    total.max = blocks.max[block];
    addTotal(plane, block * BLOCK, (block + 1) * BLOCK, total);
    blocks.n[block] = blocks.sum[block] = 0;
  }

  const enclosingTotal = enclosing?.fields[field];
  if (enclosingTotal && !(enclosingTotal instanceof Map) && enclosingTotal.n > 0)
    addTotal(plane, 0, PIXELS, enclosingTotal);
}

function sumRows(total: Total, column: NumberColumn, first: number, count: number): void {
  total.n = total.sum = 0;
  total.max = -Infinity;
  for (let row = first; row < first + count; row++) {
    if (Number.isNaN(column[row])) continue;
    total.n++;
    total.sum += column[row];
    total.max = Math.max(total.max, column[row]);
  }
}
