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

/** From this many cells on, it pays to look for empty ones, which can be set all at once. */
const MIN_FILLED = 64;

/** Adds a total of one or more values to the cells `from` to `to`. */
function addTotal({ n, sum, max }: NumberPlane, from: number, to: number, total: Total): void {
  let cell = from;
  if (to - from >= MIN_FILLED) {
    while (cell < to && n[cell] === 0) cell++;
    n.fill(total.n, from, cell);
    sum.fill(total.sum + 0, from, cell);
    max.fill(total.max, from, cell);
  }
  for (; cell < to; cell++) {
    if (n[cell] === 0 || total.max > max[cell]) max[cell] = total.max;
    n[cell] += total.n;
    sum[cell] += total.sum;
  }
}

export function addNumberPlanes({ n, sum, max }: NumberPlane, added: NumberPlane): void {
  for (let cell = 0; cell < n.length; cell++) {
    if (added.n[cell] === 0) continue;
    if (n[cell] === 0 || added.max[cell] > max[cell]) max[cell] = added.max[cell];
    n[cell] += added.n[cell];
    sum[cell] += added.sum[cell];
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
  if (shapes.length > 0) flushBlocks(plane, total);

  const enclosingTotal = enclosing?.fields[field];
  if (enclosingTotal && !(enclosingTotal instanceof Map) && enclosingTotal.n > 0)
    addTotal(plane, 0, PIXELS, enclosingTotal);
}

/** Adds the blocks to a plane, with equal ones that follow each other as one span, and empties them. */
function flushBlocks(plane: NumberPlane, total: Total): void {
  const { n, sum, max } = blocks;
  for (let from = 0, to = 1; from < n.length; from = to++) {
    if (n[from] === 0) continue;
    while (to < n.length && n[to] === n[from] && sum[to] === sum[from] && max[to] === max[from]) to++;
    total.n = n[from];
    total.sum = sum[from];
    total.max = max[from];
    addTotal(plane, from * BLOCK, to * BLOCK, total);
  }
  n.fill(0);
  sum.fill(0);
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
