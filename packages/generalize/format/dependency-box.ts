/*
 * A vertex's dependency box bounds all triangles that depend on the vertex; a lens that touches the box keeps the vertex.
 * The box is rounded outward to a lattice that grows with it, which preserves containment, and packed in 16 bits:
 *
 *   bits 8..12: the lattice's cell is 16 << this     bits 0..7: cells to the left, top, right and bottom, 2 bits each
 */
import { WORLD } from '../../core/geo/mercator.ts';

/** Boxes are measured in steps of this many index units, so that they fit 32 bits past the antimeridian too. */
export const BOX_UNIT = 16;

/** A circle in index units. */
export interface Circle {
  x: number;
  y: number;
  radius: number;
}

/** `boxes` holds left, top, right and bottom from `at` on, in BOX_UNITs. */
export function packDependencyBox(x: number, y: number, boxes: Int32Array, at: number): number {
  const side = Math.max(boxes[at + 2] - boxes[at], boxes[at + 3] - boxes[at + 1]);
  const shift = side <= 3 ? 0 : 32 - Math.clz32(Math.ceil(side / 3) - 1);
  const column = Math.floor(x / BOX_UNIT) >> shift;
  const row = Math.floor(y / BOX_UNIT) >> shift;
  const before = (column - (boxes[at] >> shift)) | ((row - (boxes[at + 1] >> shift)) << 2);
  const after = ((boxes[at + 2] >> shift) - column) | (((boxes[at + 3] >> shift) - row) << 2);
  return (shift << 8) | (after << 4) | before;
}

/** The distance from a circle's rim to a dependency box, the short way round the world; negative if they overlap. */
export function distanceToDependencyBox(circle: Circle, x: number, y: number, packed: number): number {
  const cell = BOX_UNIT * ((1 << (packed >> 8)) >>> 0);
  const left = (Math.floor(x / cell) - (packed & 3)) * cell;
  const top = (Math.floor(y / cell) - ((packed >> 2) & 3)) * cell;
  const right = (Math.floor(x / cell) + ((packed >> 4) & 3) + 1) * cell;
  const bottom = (Math.floor(y / cell) + ((packed >> 6) & 3) + 1) * cell;
  const centre = circle.x + Math.round(((left + right) / 2 - circle.x) / WORLD) * WORLD;
  const dx = Math.max(0, left - centre, centre - right);
  const dy = Math.max(0, top - circle.y, circle.y - bottom);
  return Math.sqrt(dx * dx + dy * dy) - circle.radius;
}
