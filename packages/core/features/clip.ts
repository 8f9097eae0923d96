import type { GridField } from '../fields/field-types.ts';
import { type Box, paddedBox, type Tile, tileBox } from '../geo/tile.ts';
import { Float64List, Uint32List } from '../memory/lists.ts';
import { doublesAt, kernels, wordsAt } from '../simd/kernels.ts';
import { clipShapes } from './clip-shapes.ts';
import type { Anchors, Contents, Marks } from './contents.ts';
import { foldEnclosing } from './enclosing.ts';
import { ShapesBuilder } from './shapes-builder.ts';

/**
 * A stack of clipped points and shapes. A depth-first walk that shares one stack allocates almost nothing, and keeps only
 * those of the nodes on its current path.
 */
export class ClipStack {
  private xy = new Float64Array(0);
  private rows = new Uint32Array(0);
  private used = 0;
  private readonly builders: ShapesBuilder[] = [];
  private usedBuilders = 0;

  /** What is clipped during `visit` is valid until it returns. */
  lend<T>(visit: () => T): T {
    const { used, usedBuilders } = this;
    try {
      return visit();
    } finally {
      this.used = used;
      this.usedBuilders = usedBuilders;
    }
  }

  /** Returns an empty builder for clipped shapes. */
  builder(): ShapesBuilder {
    this.builders[this.usedBuilders] ??= new ShapesBuilder();
    return this.builders[this.usedBuilders++].clear();
  }

  /** Returns space for all of the points, into which the first `count` are copied. */
  open({ length, xy, rows }: Marks, count: number): Marks {
    const { used } = this;
    // Nothing is copied on growing: the points below stay in the arrays that they were written to.
    if (this.xy.length < 2 * (used + length)) this.xy = new Float64Array(2 * (2 * used + length));
    if (rows && this.rows.length < used + length) this.rows = new Uint32Array(2 * used + length);
    const space = { length, xy: this.xy.subarray(2 * used), rows: rows && this.rows.subarray(used) };
    space.xy.set(xy.subarray(0, 2 * count));
    if (rows) space.rows?.set(rows.subarray(0, count));
    return space;
  }

  /** Keeps the first `length` points of the space that was opened last. */
  keep({ xy, rows }: Marks, length: number): Marks {
    this.used += length;
    return { length, xy: xy.subarray(0, 2 * length), rows: rows?.subarray(0, length) };
  }
}

/** Narrows the contents of a node to a tile at or below it. */
export function clipContents(
  contents: Contents,
  tile: Tile,
  fields: readonly GridField[],
  stack = new ClipStack(),
): Contents {
  const { points, shapes, anchors } = contents;
  const box = paddedBox(tile);
  const clipped = {
    ...contents,
    foldedRows: undefined,
    points: points.length > 0 ? clipPoints(points, box, stack) : points,
    shapes: shapes.length > 0 ? clipShapes(shapes, box, stack.builder()) : shapes,
    anchors: anchors.length > 0 ? clipAnchors(anchors, tileBox(tile)) : anchors,
  };
  return foldEnclosing(clipped, fields, stack.builder());
}

const MAX_POINTS = kernels.MAX_POINTS.value;
const piece = doublesAt(kernels.POINTS, 2 * MAX_POINTS);
const positions = wordsAt(kernels.POSITIONS, MAX_POINTS);

function clipPoints(points: Marks, { left, top, right, bottom }: Box, stack: ClipStack): Marks {
  const { length, xy, rows } = points;
  let kept = 0;
  let space: Marks | undefined;
  for (let first = 0; first < length; first += MAX_POINTS) {
    const count = Math.min(MAX_POINTS, length - first);
    piece.set(xy.subarray(2 * first, 2 * (first + count)));
    const inside = kernels.keepInside(count, left, top, right, bottom);
    // The stack is not touched until a point is left out, since a cluster lies whole in one node of many zooms.
    if (kept + inside === first + count) {
      kept += inside;
      continue;
    }
    space ??= stack.open(points, kept);
    space.xy.set(piece.subarray(0, 2 * inside), 2 * kept);
    if (rows && space.rows) for (let i = 0; i < inside; i++) space.rows[kept + i] = rows[first + positions[i]];
    kept += inside;
  }
  return space ? stack.keep(space, kept) : points;
}

function clipAnchors({ length, xy, rows, measures }: Anchors, { left, top, right, bottom }: Box): Anchors {
  const out = { xy: new Float64List(), measures: new Float64List(), rows: new Uint32List() };
  for (let i = 0; i < length; i++) {
    if (xy[2 * i] < left || xy[2 * i] >= right || xy[2 * i + 1] < top || xy[2 * i + 1] >= bottom) continue;
    out.xy.pushPair(xy[2 * i], xy[2 * i + 1]);
    out.measures.pushPair(measures[2 * i], measures[2 * i + 1]);
    if (rows) out.rows.push(rows[i]);
  }
  return { length: out.xy.length / 2, xy: out.xy.view(), rows: rows && out.rows.view(), measures: out.measures.view() };
}
