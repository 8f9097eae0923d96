/*
 * A fast path for high zooms, where most shapes are a monotone chain: a few edges of a line or of a polygon's boundary
 * that cross the whole plane and go only up or only down. Such a shape touches one span of cells in each row.
 *
 *        +-----------+
 *    ____|__         |     rows before `first`: all inside, or all outside
 *        |  \__      |
 *        |#####\     |     rows from `first` to `end`: the columns from `lows` to `highs`, and the polygon's inside
 *        +------\----+
 */
import { orient2d } from 'robust-predicates';
import { NEW_POLYGON, type Shapes, StripKind, stripOffset } from '../features/contents.ts';
import { kernels, wordsAt } from '../simd/kernels.ts';
import type { Frame } from './frame.ts';
import { FINE_SIDE } from './grid.ts';

/** A crossing this near to a cell's corner is settled in exact arithmetic. Rounding errors stay below 1e-5 cells. */
export const NEAR = 1e-4;
const MAX_VERTICES = 8;

/** If a shape is one short monotone chain, apart from its backdrop, returns the offset of its strip. Otherwise -1. */
export function monotoneChain(shapes: Shapes, shape: number): number {
  const { strips, xy } = shapes;
  const strip = stripOffset(shapes, shape);
  if (strips[strip + 2] - strips[strip + 1] > MAX_VERTICES) return -1;
  const more = stripOffset(shapes, shape + 1) - strip - 3;
  const isEdge = strips[strip] === (StripKind.EDGES | NEW_POLYGON);
  if (!isEdge && strips[strip] !== StripKind.LINE) return -1;
  if (more > 0 && !(isEdge && more === 3 && strips[strip + 3] === StripKind.BACKDROP)) return -1;
  const from = 2 * strips[strip + 1] + 1;
  const down = xy[from + 2] - xy[from];
  for (let i = from + 2; i < 2 * strips[strip + 2]; i += 2) if (!((xy[i] - xy[i - 2]) * down > 0)) return -1;
  return strip;
}

/** There is only one instance, since its rows lie in the kernels' memory. */
class Crossing {
  /** The first and last column that the chain touches in a row, clamped to -1..side. */
  readonly lows = wordsAt(kernels.LOWS, FINE_SIDE);
  readonly highs = wordsAt(kernels.HIGHS, FINE_SIDE);
  first = 0;
  end = 0;
  insideLeft = false;
  insideRight = false;
  insideAbove = false;
  insideBelow = false;
  /** The vertices in cell units, from the top. */
  private readonly xy = new Float64Array(2 * MAX_VERTICES);

  /** Returns false unless the shape is a monotone chain, with both ends outside the plane. */
  find(shapes: Shapes, shape: number, { left, top, cellsPerUnit, side, window }: Frame): boolean {
    // With a window, the shape's backdrop does not span the plane, so it cannot tell which side is inside.
    const strip = window ? -1 : monotoneChain(shapes, shape);
    if (strip < 0) return false;
    const { xy } = this;
    const from = 2 * shapes.strips[strip + 1];
    const last = 2 * shapes.strips[strip + 2] - 2 - from;
    const isDown = shapes.xy[from + 1] < shapes.xy[from + 3];
    for (let i = 0; i <= last; i += 2) {
      const at = from + (isDown ? i : last - i);
      xy[i] = (shapes.xy[at] - left) * cellsPerUnit;
      xy[i + 1] = (shapes.xy[at + 1] - top) * cellsPerUnit;
    }
    const topY = Math.max(0, xy[1]);
    const bottomY = Math.min(side, xy[last + 1]);
    if (topY >= bottomY || (xy[1] >= 0 && xy[0] >= 0 && xy[0] < side)) return false;
    if (bottomY < side && xy[last] >= 0 && xy[last] < side) return false;
    this.first = Math.min(side, Math.max(0, this.nearing(0, 2, side))) | 0;
    this.end = Math.min(side, Math.max(0, this.nearing(last, last - 2, side) + 1)) | 0;
    if (this.first >= this.end) return false;

    const isEdge = shapes.strips[strip] !== StripKind.LINE;
    this.insideLeft = isEdge && isInBackdrop(shapes, shape, top + (topY + bottomY) / 2 / cellsPerUnit);
    this.insideRight = isEdge && !this.insideLeft;
    this.insideAbove = xy[0] < 0 ? this.insideRight : this.insideLeft;
    this.insideBelow = xy[last] < 0 ? this.insideRight : this.insideLeft;
    for (let i = 0; i < last; i += 2) this.walk(i, side);
    return true;
  }

  /** Converts the rows to a plane of half the resolution. */
  halve(): this {
    const { first, end } = this;
    kernels.halveRows(first, end);
    this.first = first >> 1;
    this.end = (end + 1) >> 1;
    return this;
  }

  /** Writes spans in the form of `Footprint.spans`, and returns how many numbers it wrote. */
  toSpans(spans: Int32Array, side: number): number {
    const { lows, highs, first, end, insideLeft, insideRight } = this;
    let length = 0;
    for (let row = this.insideAbove ? 0 : first, stop = this.insideBelow ? side : end; row < stop; row++) {
      const isWhole = row < first || row >= end;
      const from = isWhole || insideLeft ? 0 : Math.max(0, lows[row]);
      const to = isWhole || insideRight ? side : Math.min(side, highs[row] + 1);
      if (from >= to) continue;
      spans[length++] = row * side + from;
      spans[length++] = row * side + to;
    }
    return length;
  }

  /** The y at which the edge from an end of the chain comes within a cell of the plane's columns. */
  private nearing(end: number, next: number, side: number): number {
    const { xy } = this;
    const share = (Math.max(-1, Math.min(side + 1, xy[end])) - xy[end]) / (xy[next] - xy[end]);
    return xy[end + 1] + (share > 0 ? Math.min(1, share) * (xy[next + 1] - xy[end + 1]) : 0);
  }

  private walk(at: number, side: number): void {
    const { xy, lows, highs } = this;
    const ax = xy[at];
    const ay = xy[at + 1];
    const bx = xy[at + 2];
    const by = xy[at + 3];
    if (by < this.first || ay >= this.end) return;
    const beginsHere = ay >= this.first;
    const first = beginsHere ? ay | 0 : this.first;
    const last = by < this.end ? by | 0 : this.end;
    // The edge before ended in this one's first row.
    const low = beginsHere && at > 0 ? lows[first] : side;
    const high = beginsHere && at > 0 ? highs[first] : -1;
    const goesRight = bx > ax;
    const entries = goesRight ? lows : highs;
    const exits = goesRight ? highs : lows;
    const slope = (bx - ax) / (by - ay);
    if (beginsHere) entries[first] = columnOf(ax, side);
    for (let row = beginsHere ? first : first - 1; row < last; row++) {
      row = kernels.crossRows(ax, ay, slope, row, last, side, goesRight ? 1 : 0, NEAR);
      if (row >= last) break;
      const corner = (ax + (row + 1 - ay) * slope + 0.5) | 0;
      const turn = orient2d(ax, ay, bx, by, corner, row + 1);
      if (row + 1 < this.end) entries[row + 1] = turn > 0 ? corner - 1 : corner;
      if (row >= first) exits[row] = turn > 0 || (turn === 0 && goesRight) ? corner - 1 : corner;
    }
    if (last < this.end) exits[last] = columnOf(bx, side);
    lows[first] = Math.min(low, lows[first]);
    highs[first] = Math.max(high, highs[first]);
  }
}

const columnOf = (x: number, side: number): number => (x < 0 ? -1 : x >= side ? side : x | 0);

function isInBackdrop(shapes: Shapes, shape: number, y: number): boolean {
  const { strips, backdrops } = shapes;
  const strip = stripOffset(shapes, shape + 1) - 3;
  if (strips[strip] !== StripKind.BACKDROP) return false;
  for (let i = 2 * strips[strip + 1]; i < 2 * strips[strip + 2]; i += 2)
    if (backdrops[i] <= y && y < backdrops[i + 1]) return true;
  return false;
}

export type { Crossing };
export const crossing = new Crossing();
