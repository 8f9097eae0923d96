/*
 * Cutting a polygon to a box keeps the edges that touch the box, whole, and reduces those that pass on its left to
 * backdrops. A ray from any point of the box to the left then crosses an odd number of edges if it did before.
 *
 *      ___________________
 *     /      +-------+    \         ┃+-------+
 *    |       |   ____|_____|        ┃|   ____|_____     ┃ backdrop
 *     \______|__/    |          ____ |__/    |
 *            +-------+               +-------+
 */

import type { Box } from '../geo/tile.ts';
import { Float64List } from '../memory/lists.ts';
import { KIND_MASK, NEW_POLYGON, type Shapes, StripKind, stripOffset } from './contents.ts';
import { ShapesBuilder } from './shapes-builder.ts';

const [LEFT, RIGHT] = [1, 2];

export function clipShapes(shapes: Shapes, box: Box, out = new ShapesBuilder()): Shapes {
  const clipper = new Clipper(shapes, box, out);
  const { strips } = shapes;
  for (let shape = 0, strip = 0; shape < shapes.length; shape++) {
    for (const end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
      const kind = strips[strip] & KIND_MASK;
      if (strips[strip] & NEW_POLYGON || kind < StripKind.EDGES) clipper.endPolygon();
      if (kind === StripKind.POINTS) clipper.points(strips[strip + 1], strips[strip + 2]);
      else if (kind === StripKind.BACKDROP) clipper.backdrops(strips[strip + 1], strips[strip + 2]);
      else clipper.edges(kind, strips[strip + 1], strips[strip + 2]);
    }
    clipper.endPolygon();
    out.endShape(shapes.firstRows[shape], shapes.weights[shape]);
  }
  return Object.assign(out.finish(shapes.xy), { areDistinctEdges: shapes.areDistinctEdges });
}

class Clipper {
  private readonly out: ShapesBuilder;
  private readonly source: Shapes;
  private readonly box: Box;
  /** Each y at which the current polygon's backdrop begins or ends, in no order. Equal ones cancel. */
  private readonly swaps = new Float64List();
  private polygonFlag = NEW_POLYGON;

  constructor(source: Shapes, box: Box, out: ShapesBuilder) {
    this.out = out;
    this.source = source;
    this.box = box;
  }

  points(from: number, to: number): void {
    const { xy } = this.source;
    const { left, top, right, bottom } = this.box;
    let start = from;
    for (let i = from; i < to; i++) {
      if (xy[2 * i] >= left && xy[2 * i] < right && xy[2 * i + 1] >= top && xy[2 * i + 1] < bottom) continue;
      if (i > start) this.out.addStrip(StripKind.POINTS, start, i);
      start = i + 1;
    }
    if (to > start) this.out.addStrip(StripKind.POINTS, start, to);
  }

  /** Most vertices lie on the same side of the box as the one before, so tight loops skip many at a time. */
  edges(kind: number, from: number, to: number): void {
    const { xy } = this.source;
    const { left, top, right, bottom } = this.box;
    const end = 2 * to - 2;
    let start = 2 * from;
    for (let at = start; at < end; ) {
      const x = xy[at];
      const y = xy[at + 1];
      let last = at;
      let side = 0;
      if (y < top) while (last < end && xy[last + 3] < top) last += 2;
      else if (y > bottom) while (last < end && xy[last + 3] > bottom) last += 2;
      else if (x > right) while (last < end && xy[last + 2] > right) last += 2;
      else if (x < left) for (side = LEFT; last < end && xy[last + 2] < left; ) last += 2;
      else {
        for (at += 2; at < end && xy[at] >= left && xy[at] <= right && xy[at + 1] >= top && xy[at + 1] <= bottom; )
          at += 2;
        continue;
      }
      if (last === at) {
        last += 2;
        side = this.sideOfMiss(at);
        if (side === 0) {
          at = last;
          continue;
        }
      }
      if (at > start) this.addStrip(kind, start >> 1, (at >> 1) + 1);
      if (side === LEFT && kind === StripKind.EDGES) this.extendBackdrop(y, xy[last + 1]);
      start = at = last;
    }
    if (end > start) this.addStrip(kind, start >> 1, to);
  }

  backdrops(from: number, to: number): void {
    const { backdrops } = this.source;
    for (let i = from; i < to; i++) this.extendBackdrop(backdrops[2 * i], backdrops[2 * i + 1]);
  }

  endPolygon(): void {
    if (this.swaps.length > 0) this.addBackdrop();
    this.polygonFlag = NEW_POLYGON;
  }

  private addStrip(kind: number, from: number, to: number): void {
    if (kind < StripKind.EDGES) {
      this.out.addStrip(kind, from, to);
      return;
    }
    this.out.addStrip(kind | this.polygonFlag, from, to);
    this.polygonFlag = 0;
  }

  /** The side on which an edge passes the box, or 0 if it meets it. The edge starts outside and spans some of its y. */
  private sideOfMiss(at: number): number {
    const { xy } = this.source;
    const { left, top, right, bottom } = this.box;
    if (xy[at + 2] >= left && xy[at + 2] <= right && xy[at + 3] >= top && xy[at + 3] <= bottom) return 0;
    if (xy[at] < left && xy[at + 2] < left) return LEFT;
    if (xy[at] > right && xy[at + 2] > right) return RIGHT;
    const dx = xy[at + 2] - xy[at];
    const dy = xy[at + 3] - xy[at + 1];
    if (dy === 0) return 0;
    const atTop = xy[at] + ((top - xy[at + 1]) * dx) / dy;
    const atBottom = xy[at] + ((bottom - xy[at + 1]) * dx) / dy;
    if (atTop < left && atBottom < left) return LEFT;
    return atTop > right && atBottom > right ? RIGHT : 0;
  }

  private extendBackdrop(fromY: number, toY: number): void {
    const { top, bottom } = this.box;
    const from = Math.max(top, Math.min(fromY, bottom));
    const to = Math.max(top, Math.min(toY, bottom));
    if (from === to) return;
    const { swaps } = this;
    if (swaps.length > 0 && swaps.values[swaps.length - 1] === from) swaps.values[swaps.length - 1] = to;
    else swaps.pushPair(from, to);
  }

  private addBackdrop(): void {
    const { values, length } = this.swaps;
    if (length > 12) values.subarray(0, length).sort();
    else insertionSort(values, length);
    const { backdrops } = this.out;
    const start = backdrops.length;
    for (let i = 0; i < length; i++) {
      if (i + 1 < length && values[i] === values[i + 1]) i++;
      else backdrops.push(values[i]);
    }
    if (backdrops.length > start) this.addStrip(StripKind.BACKDROP, start / 2, backdrops.length / 2);
    this.swaps.length = 0;
  }
}

function insertionSort(values: Float64Array, length: number): void {
  for (let i = 1; i < length; i++) {
    const value = values[i];
    let at = i;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
}
