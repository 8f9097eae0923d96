import { type Box, HALO, type Tile, tileBox } from '../geo/tile.ts';

/** Maps index units to the cells of a plane. `cellsPerUnit` is a power of two, so the mapping is exact. */
export interface Frame {
  left: number;
  top: number;
  cellsPerUnit: number;
  side: number;
  /** Limits the footprints of shapes to these cells, where only part of the plane's geometry is at hand. */
  window?: Box;
}

export function frameOf(tile: Tile, side: number): Frame {
  const { left, top, right } = tileBox(tile, HALO);
  return { left, top, cellsPerUnit: side / (right - left), side };
}

/** The cell that holds a point, or -1. */
export function cellAt({ left, top, cellsPerUnit, side }: Frame, x: number, y: number): number {
  const column = (x - left) * cellsPerUnit;
  const row = (y - top) * cellsPerUnit;
  return column >= 0 && column < side && row >= 0 && row < side ? (row | 0) * side + (column | 0) : -1;
}
