/*
 * A vertex's influence is a box around all that needs the vertex: a lens that reaches the box must keep it. The box
 * is rounded outward to a lattice that grows with it, so a box that held another still does, and fits 16 bits:
 *
 *   bits 8..12: the lattice's cell is 16 << this     bits 0..7: cells to the left, top, right and bottom, 2 bits each
 */
import { WORLD } from '../../core/geo/mercator.ts';

/** Boxes are reckoned in steps of this many index units, so that they fit 32 bits past the antimeridian too. */
export const INFLUENCE_UNIT = 16;

/** A circle in index units. */
export interface Circle {
  x: number;
  y: number;
  radius: number;
}

/** `boxes` holds left, top, right and bottom from `at` on, in INFLUENCE_UNITs. */
export function packInfluence(x: number, y: number, boxes: Int32Array, at: number): number {
  const side = Math.max(boxes[at + 2] - boxes[at], boxes[at + 3] - boxes[at + 1]);
  const shift = side <= 3 ? 0 : 32 - Math.clz32(Math.ceil(side / 3) - 1);
  const column = Math.floor(x / INFLUENCE_UNIT) >> shift;
  const row = Math.floor(y / INFLUENCE_UNIT) >> shift;
  const before = (column - (boxes[at] >> shift)) | ((row - (boxes[at + 1] >> shift)) << 2);
  const after = ((boxes[at + 2] >> shift) - column) | (((boxes[at + 3] >> shift) - row) << 2);
  return (shift << 8) | (after << 4) | before;
}

/** From the rim of a circle to a vertex's influence, the short way round the world. Negative where they overlap. */
export function distanceToInfluence(circle: Circle, x: number, y: number, influence: number): number {
  const cell = INFLUENCE_UNIT * 2 ** (influence >> 8);
  const left = (Math.floor(x / cell) - (influence & 3)) * cell;
  const top = (Math.floor(y / cell) - ((influence >> 2) & 3)) * cell;
  const right = (Math.floor(x / cell) + ((influence >> 4) & 3) + 1) * cell;
  const bottom = (Math.floor(y / cell) + ((influence >> 6) & 3) + 1) * cell;
  const centre = circle.x + Math.round(((left + right) / 2 - circle.x) / WORLD) * WORLD;
  const dx = Math.max(0, left - centre, centre - right);
  const dy = Math.max(0, top - circle.y, circle.y - bottom);
  return Math.sqrt(dx * dx + dy * dy) - circle.radius;
}
