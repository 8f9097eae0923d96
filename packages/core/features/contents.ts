import type { Column } from '../fields/columns.ts';

/** Points in index units. `rows` gives each one's row of the table, and is absent when there are no fields. */
export interface Marks {
  length: number;
  xy: Float64Array;
  rows?: Uint32Array;
  /** Set where the points already follow a Hilbert curve, so that a leaf need not sort them. */
  isAlongCurve?: boolean;
}

/** An anchor is the one position at which statistics count a line, a polygon or a multi-geometry. */
export interface Anchors extends Marks {
  /** Geodesic metres and square metres, two numbers an anchor. */
  measures: Float64Array;
}

/**
 * A strip is a sequence of vertices. EDGES is a part of a polygon's ring. A BACKDROP stands for the polygon's edges that
 * pass to the left of the node: each of its vertices is a pair (top, bottom) of y, between which inside and outside
 * swap. Backdrops let a polygon be clipped to a node without moving or inventing a vertex.
 */
export const StripKind = { POINTS: 0, LINE: 1, EDGES: 2, BACKDROP: 3 } as const;
export const KIND_MASK = 3;
/** Set on the first strip of each polygon. Filling is even-odd within a polygon and a union across them. */
export const NEW_POLYGON = 4;

/** Lines, polygons and multi-geometries. A shape is one geometry, shared by one or more features. */
export interface Shapes {
  length: number;
  /** For each shape, the end of its strips. */
  stripEnds: Uint32Array;
  /** For each shape, its first row of the table and its number of features, which is also its number of rows. */
  firstRows: Uint32Array;
  weights: Uint32Array;
  /** For each strip, three numbers: its kind and flag, its first vertex, its end vertex. */
  strips: Uint32Array;
  /** Vertices in index units. Clipping shares this array and narrows only the strips. */
  xy: Float64Array;
  /** The vertices of BACKDROP strips. */
  backdrops: Float64Array;
  /** Set where each shape is a line of one edge and no two are the same. Clipping cannot make two of them the same. */
  areDistinctEdges?: boolean;
}

/** A field summed over features: how many have a value, their sum and their maximum; or a count for each value. */
export type EnclosingField = { n: number; sum: number; max: number } | Map<string | null, number> | undefined;

/** Totals over the polygons that contain the whole node. They replace those polygons when there are many. */
export interface Enclosing {
  count: number;
  fields: EnclosingField[];
}

/** A column for each field, then the hidden columns. One is absent where it was not read, or a hidden one has no values. */
export type Table = (Column | undefined)[];

/** The geometry in a node's padded box, which is enough to draw the node and every tile below it. */
export interface Contents {
  /** Features that are one point. Those inside the node's own square are also its anchors. */
  points: Marks;
  shapes: Shapes;
  /** The anchors inside the node's own square, without the padding. */
  anchors: Anchors;
  enclosing?: Enclosing;
  table: Table;
  /** The rows of the polygons that the last clip folded into `enclosing`, if the table has feature numbers. */
  foldedRows?: Table;
}

const NO_POINTS: Marks = { length: 0, xy: new Float64Array(0) };
export const NO_ANCHORS: Anchors = { ...NO_POINTS, measures: new Float64Array(0) };
export const NO_SHAPES: Shapes = {
  length: 0,
  stripEnds: new Uint32Array(0),
  firstRows: new Uint32Array(0),
  weights: new Uint32Array(0),
  strips: new Uint32Array(0),
  xy: new Float64Array(0),
  backdrops: new Float64Array(0),
};

export function isEmpty({ points, shapes, anchors, enclosing }: Contents): boolean {
  return points.length + shapes.length + anchors.length === 0 && !enclosing;
}

export function emptyContents(): Contents {
  return { points: NO_POINTS, shapes: NO_SHAPES, anchors: NO_ANCHORS, table: [] };
}

/** Offsets into `shapes.strips`: shape `i` has the strips from `stripOffset(shapes, i)` to `stripOffset(shapes, i + 1)`. */
export function stripOffset(shapes: Shapes, shape: number): number {
  return shape === 0 ? 0 : 3 * shapes.stripEnds[shape - 1];
}

/** The array that a strip of this kind indexes. */
export function verticesOf(shapes: Shapes, kind: number): Float64Array {
  return (kind & KIND_MASK) === StripKind.BACKDROP ? shapes.backdrops : shapes.xy;
}

export function vertexCount({ points, shapes, anchors }: Contents): number {
  return points.length + stripVertices(shapes) + anchors.length;
}

export function stripVertices({ strips }: Shapes): number {
  let count = 0;
  for (let strip = 0; strip < strips.length; strip += 3) count += strips[strip + 2] - strips[strip + 1];
  return count;
}
