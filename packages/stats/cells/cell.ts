import { type GridField, kindOf } from '../../core/fields/field-types.ts';
import { type SectionId, SectionKind } from '../../core/format/section.ts';
import { type Box, MAX_ZOOM, type Tile } from '../../core/geo/tile.ts';

/** The cells of a pixel page lie this many zooms below it: 16 x 16 of them. */
export const CELL_DEPTH = 4;
export const MAX_CELL_ZOOM = MAX_ZOOM + CELL_DEPTH;

/** The totals of the features that have a value. `n` is at least 1. */
export interface NumberTotal {
  n: number;
  sum: number;
  min: number;
  max: number;
}

/** Features by category id, OTHER and MISSING included. */
export type CategoryTotal = Map<number, number>;
export type Total = NumberTotal | CategoryTotal;

/** The features whose anchors lie in one square of the quadtree. Its Box is half-open and holds them all. */
export interface Cell extends Tile, Box {
  count: number;
  /** One for each quantity of the Schema. */
  totals: (Total | undefined)[];
}

/** What is added up, named by the section that stores it. */
export type Quantity = SectionId;

export interface Schema {
  fields: readonly GridField[];
  quantities: readonly Quantity[];
}

/** The totals of these two leave out features that are one point, whose length and area are 0. */
export const LENGTH: Quantity = { kind: SectionKind.cellMeasures, field: 0 };
export const AREA: Quantity = { kind: SectionKind.cellMeasures, field: 1 };

export function quantityOf(spec: GridField, field: number): Quantity | undefined {
  const { storage, plane } = kindOf(spec);
  if (storage === 'numbers') return { kind: SectionKind.cellNumbers, field };
  return plane && { kind: SectionKind.cellCategories, field };
}

/** The schema of every quantity that the index stores. */
export function fullSchema(fields: readonly GridField[]): Schema {
  return { fields, quantities: [LENGTH, AREA, ...fields.flatMap((field, index) => quantityOf(field, index) ?? [])] };
}

/** A cell's Box is stored in steps of this many index units: a 256th of its side, or 1. */
export const extentStep = (z: number): number => 1 << Math.max(0, 24 - z);

/** The tile of zoom `z` that holds a tile of that zoom or deeper. */
export function ancestorOf(tile: Tile, z: number): Tile {
  return { z, x: tile.x >> (tile.z - z), y: tile.y >> (tile.z - z) };
}

export function liesWithin(inner: Tile, outer: Tile): boolean {
  const depth = inner.z - outer.z;
  return depth >= 0 && inner.x >> depth === outer.x && inner.y >> depth === outer.y;
}

/** Groups cells that lie below a tile by which of its four children holds them. */
export function byQuadrant(cells: readonly Cell[], tile: Tile): Cell[][] {
  const quadrants: Cell[][] = [[], [], [], []];
  for (const cell of cells) {
    const shift = cell.z - tile.z - 1;
    quadrants[((cell.x >> shift) & 1) | (((cell.y >> shift) & 1) << 1)].push(cell);
  }
  return quadrants;
}

export const countOf = (cells: readonly { count: number }[]): number =>
  cells.reduce((sum, { count }) => sum + count, 0);

/** Adds `from` to `into` in place, or copies it when there is no `into`. */
export function addTotal(into: Total | undefined, from: Total | undefined): Total | undefined {
  if (!from) return into;
  if (from instanceof Map) {
    const counts = into instanceof Map ? into : new Map<number, number>();
    for (const [id, count] of from) counts.set(id, (counts.get(id) ?? 0) + count);
    return counts;
  }
  if (!into || into instanceof Map) return { ...from };
  into.n += from.n;
  into.sum += from.sum;
  into.min = Math.min(into.min, from.min);
  into.max = Math.max(into.max, from.max);
  return into;
}

/** Adds up one or more cells that lie within a tile. */
export function joinCells(cells: readonly Cell[], { z, x, y }: Tile): Cell {
  const { left, top, right, bottom } = cells[0];
  const joined: Cell = { z, x, y, left, top, right, bottom, count: 0, totals: [] };
  for (const cell of cells) {
    joined.left = Math.min(joined.left, cell.left);
    joined.top = Math.min(joined.top, cell.top);
    joined.right = Math.max(joined.right, cell.right);
    joined.bottom = Math.max(joined.bottom, cell.bottom);
    joined.count += cell.count;
    for (let i = 0; i < cell.totals.length; i++) joined.totals[i] = addTotal(joined.totals[i], cell.totals[i]);
  }
  return joined;
}
