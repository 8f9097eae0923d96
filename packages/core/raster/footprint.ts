import { orient2d } from 'robust-predicates';
import { KIND_MASK, NEW_POLYGON, type Shapes, StripKind, stripOffset } from '../features/contents.ts';
import type { Box } from '../geo/tile.ts';
import { lowestBit, setBits } from './bit-rows.ts';
import { crossing, NEAR } from './crossing.ts';
import { cellAt, type Frame } from './frame.ts';
import { findOutline, isLargeOutline } from './outline.ts';
import { Scanline, type SpanSink } from './scanline.ts';

/** A row whose end has this value keeps its cells in the bitmap. */
const SPILLED = -1;

/**
 * Finds the cells whose half-open squares one shape touches, each once. A row keeps one span of cells, and moves to
 * a bitmap when it needs a second.
 */
export class Footprint implements SpanSink {
  /** After `find`: the first and end cell of each span. Spans rise and never overlap. */
  readonly spans: Int32Array;
  private readonly side: number;
  private readonly rowWords: number;
  private readonly rowSpans: Int32Array;
  private readonly bitmap: Int32Array;
  private readonly scanline: Scanline;
  private top: number;
  private bottom = -1;

  constructor(side: number) {
    this.side = side;
    this.top = side;
    this.rowWords = side / 32;
    this.spans = new Int32Array(side * side);
    this.rowSpans = new Int32Array(2 * side);
    this.bitmap = new Int32Array(side * this.rowWords);
    this.scanline = new Scanline(side);
  }

  /** Fills `spans` and returns how many numbers it wrote. Without `withInterior`, a polygon is only its edges. */
  find(shapes: Shapes, shape: number, frame: Frame, withInterior = true): number {
    if (withInterior && crossing.find(shapes, shape, frame)) return crossing.toSpans(this.spans, this.side);
    if (withInterior && !frame.window && isLargeOutline(shapes, shape, frame.cellsPerUnit)) {
      const length = findOutline(shapes, shape, frame, this.spans);
      if (length >= 0) return length;
    }
    return this.walk(shapes, shape, frame, withInterior);
  }

  /** The same as `find`, without its fast paths. */
  walk(shapes: Shapes, shape: number, frame: Frame, withInterior = true): number {
    const { strips, xy } = shapes;
    for (let strip = stripOffset(shapes, shape), end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
      const kind = strips[strip] & KIND_MASK;
      if (withInterior && strips[strip] & NEW_POLYGON) this.scanline.polygon(shapes, strip, frame, this);
      if (kind === StripKind.POINTS) this.points(xy, strips[strip + 1], strips[strip + 2], frame);
      else if (kind !== StripKind.BACKDROP) this.line(xy, strips[strip + 1], strips[strip + 2], frame);
    }
    return frame.window ? this.cut(this.drain(), frame.window) : this.drain();
  }

  /** Keeps the parts of the spans that lie in a box of cells. */
  private cut(length: number, { left, top, right, bottom }: Box): number {
    const { spans, side } = this;
    let kept = 0;
    for (let i = 0; i < length; i += 2) {
      const row = (spans[i] / side) | 0;
      const from = Math.max(spans[i], row * side + left);
      const to = Math.min(spans[i + 1], row * side + right);
      if (row < top || row >= bottom || from >= to) continue;
      spans[kept++] = from;
      spans[kept++] = to;
    }
    return kept;
  }

  /** Like `find`, from the spans of a plane of twice the resolution. */
  halve(spans: Int32Array, length: number): number {
    const side = 2 * this.side;
    for (let i = 0, row = length > 0 ? (spans[0] / side) | 0 : 0, start = row * side; i < length; i += 2) {
      for (; spans[i] >= start + side; start += side) row++;
      this.span(row >> 1, (spans[i] - start) >> 1, (spans[i + 1] - start + 1) >> 1);
    }
    return this.drain();
  }

  span(row: number, from: number, to: number): void {
    const { rowSpans } = this;
    const currentEnd = rowSpans[2 * row + 1];
    if (currentEnd === 0) {
      rowSpans[2 * row] = from;
      rowSpans[2 * row + 1] = to;
      if (row < this.top) this.top = row;
      if (row > this.bottom) this.bottom = row;
    } else if (from <= currentEnd && to >= rowSpans[2 * row]) {
      if (from < rowSpans[2 * row]) rowSpans[2 * row] = from;
      if (to > currentEnd) rowSpans[2 * row + 1] = to;
    } else {
      if (currentEnd !== SPILLED) setBits(this.bitmap, row * this.rowWords, rowSpans[2 * row], currentEnd);
      rowSpans[2 * row + 1] = SPILLED;
      setBits(this.bitmap, row * this.rowWords, from, to);
    }
  }

  private points(xy: Float64Array, from: number, to: number, frame: Frame): void {
    for (let i = from; i < to; i++) {
      const cell = cellAt(frame, xy[2 * i], xy[2 * i + 1]);
      if (cell >= 0) this.span((cell / this.side) | 0, cell % this.side, (cell % this.side) + 1);
    }
  }

  private line(xy: Float64Array, from: number, to: number, { left, top, cellsPerUnit }: Frame): void {
    const { side } = this;
    // The cell of the last vertex; the column is -1 outside the plane.
    let column = -1;
    let row = 0;
    for (let i = 2 * from; i < 2 * to; i += 2) {
      const bx = (xy[i] - left) * cellsPerUnit;
      const by = (xy[i + 1] - top) * cellsPerUnit;
      const next = bx >= 0 && bx < side && by >= 0 && by < side ? bx | 0 : -1;
      // At low zooms, most edges stay in their cell or step to one beside it.
      if (next >= 0 && column >= 0 && (by | 0) === row) {
        if (next < column) this.span(row, next, column);
        else if (next > column) this.span(row, column + 1, next + 1);
      } else if (next >= 0 && next === column && Math.abs((by | 0) - row) === 1) {
        this.span(by | 0, next, next + 1);
      } else if (i > 2 * from) {
        const ax = (xy[i - 2] - left) * cellsPerUnit;
        const ay = (xy[i - 1] - top) * cellsPerUnit;
        if (ay <= by) this.edge(ax, ay, bx, by);
        else this.edge(bx, by, ax, ay);
      } else if (next >= 0) this.span(by | 0, next, next + 1);
      column = next;
      row = by | 0;
    }
  }

  /** Walks down the rows of an edge with `ay` at most `by`. Columns are clamped to -1..side. */
  private edge(ax: number, ay: number, bx: number, by: number): void {
    const { side } = this;
    if (by < 0 || ay >= side || (ax < 0 && bx < 0) || (ax >= side && bx >= side)) return;
    const slope = (bx - ax) / (by - ay);
    const last = by < side ? by | 0 : side;
    let entry = ax < 0 ? -1 : ax >= side ? side : ax | 0;
    // Starting a row above the plane finds the column at which the edge enters it.
    for (let row = ay < 0 ? -1 : ay | 0; row <= last && row < side; row++) {
      const x = row === last ? bx : ax + (row + 1 - ay) * slope;
      let next = x < -0.5 ? -1 : x > side + 0.5 ? side : ((x + 1) | 0) - 1;
      let exit = next;
      if (row === last) {
        next = exit = bx < 0 ? -1 : bx >= side ? side : bx | 0;
      } else if (Math.abs(x - next - 0.5) > 0.5 - NEAR && x >= -0.5 && x <= side + 0.5) {
        const corner = (x + 0.5) | 0;
        const turn = orient2d(ax, ay, bx, by, corner, row + 1);
        next = turn > 0 ? corner - 1 : corner;
        // A corner belongs to the cell below and to the right of it.
        exit = turn === 0 && bx > ax ? corner - 1 : next;
      }
      const from = Math.max(0, Math.min(entry, exit));
      const to = Math.min(side, Math.max(entry, exit) + 1);
      if (from < to && row >= 0) this.span(row, from, to);
      entry = next;
    }
  }

  private drain(): number {
    const { side, rowSpans, spans } = this;
    let length = 0;
    for (let row = this.top; row <= this.bottom; row++) {
      const to = rowSpans[2 * row + 1];
      rowSpans[2 * row + 1] = 0;
      if (to === SPILLED) {
        length = this.drainBitmap(row, length);
      } else if (to > 0) {
        spans[length++] = row * side + rowSpans[2 * row];
        spans[length++] = row * side + to;
      }
    }
    this.top = side;
    this.bottom = -1;
    return length;
  }

  private drainBitmap(row: number, start: number): number {
    const { side, bitmap, rowWords, spans } = this;
    let length = start;
    let carry = 0;
    for (let word = 0, at = row * rowWords; word < rowWords; word++, at++) {
      const bits = bitmap[at];
      for (let changes = bits ^ ((bits << 1) | carry); changes !== 0; changes &= changes - 1) {
        spans[length++] = row * side + 32 * word + lowestBit(changes);
      }
      carry = bits >>> 31;
      bitmap[at] = 0;
    }
    if (carry) spans[length++] = (row + 1) * side;
    return length;
  }
}

const footprints = new Map<number, Footprint>();

/** The shared Footprint for planes of this side. */
export function footprintFor(side: number): Footprint {
  const footprint = footprints.get(side) ?? new Footprint(side);
  footprints.set(side, footprint);
  return footprint;
}
