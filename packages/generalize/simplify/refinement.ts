/**
 * The refinement trees of arcs. A vertex within an arc is the splitter of a triangle, whose base joins the two
 * vertices that are its neighbours when it is removed. The end of an arc has no triangle, and is its own base.
 *
 *            s
 *          /   \        Removing s leaves the base. Its children split the sides, and its parent is whichever
 *       lo ----- hi     end of the base goes first.
 */
export interface Refinement {
  lo: Uint32Array;
  hi: Uint32Array;
  /** As magnitude codes. A vertex stays while its error is above the tolerance. */
  errors: Uint16Array;
}

/** Fills in the vertices strictly between `first` and `last`. */
export type Simplifier = (xy: Float64Array, first: number, last: number, tree: Refinement) => void;

export function emptyRefinement(vertices: number): Refinement {
  return { lo: new Uint32Array(vertices), hi: new Uint32Array(vertices), errors: new Uint16Array(vertices) };
}

/** The parent of a root is the last vertex of its arc. */
export function parentOf({ lo, hi }: Refinement, splitter: number): number {
  return hi[lo[splitter]] === hi[splitter] ? lo[splitter] : hi[splitter];
}

/** The splitter of the base from `first` to `last`, which must have one. */
export function splitterOf({ lo }: Refinement, first: number, last: number): number {
  let splitter = last - 1;
  while (lo[splitter] !== first) splitter = lo[splitter];
  return splitter;
}
