/*
 * The geometry section of a leaf:
 *
 *   points, shapes, rows of shapes, enclosing, blocks of shapes  varints
 *   each shape's weight                                          varints, only if rows and shapes differ
 *   R-tree over the blocks                                       those of points, then those of shapes
 *   each block's offset from the first                           u32
 *   blocks, padding
 *
 *   block of points:  first vertex | deltas
 *   block of shapes:  shape, polygon | strip | strip | ...           strip: flags, vertices, first vertex | deltas
 *
 * A first vertex is two signed varints from the vertex before it in the block, or from the tile's corner.
 */
export const POINTS_PER_BLOCK = 64;
/** A block ends at the first strip that brings it to this many vertices. A strip holds at most twice as many. */
export const VERTICES_PER_BLOCK = 32;

/** Flags of a stored strip, above its kind and NEW_POLYGON. */
export const NEW_SHAPE = 8;
/** The strip returns to its first vertex, which is not stored again. */
export const CLOSED = 16;
export const LAST_IN_BLOCK = 32;
