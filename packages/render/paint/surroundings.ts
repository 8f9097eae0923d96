// A style that needs data beyond the halo reads the Grid of an ancestor tile. That Grid's pixels are called cells here.

import { HALO, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { SIDE } from '../../core/raster/grid.ts';

/** The fewest zooms up at which the halo spans `margin` pixels, with a cell to spare. */
export function coarserFor(margin: number): number {
  return Math.max(0, Math.ceil(Math.log2(margin / (HALO - 1))));
}

/** Zoom 0 has no ancestor and needs none: its Grid is the whole world. */
export function ancestor({ z, x, y }: Tile, coarser: number): Tile {
  const up = Math.min(coarser, z);
  return { z: z - up, x: x >> up, y: y >> up };
}

/** The side of a cell, in pixels of zoom `z`. */
export const cellSize = (z: number, coarser: number): number => 2 ** Math.min(coarser, z);

export type CellVisitor = (x: number, y: number, at: number) => void;

/**
 * Visits, row by row, the cells within `margin` pixels of the tile where `occupied` is not 0. `x` and `y` are the cell's
 * centre in pixels from the world's corner, and `x` runs on past the antimeridian. `at` is its place in the Grid.
 */
export function forEachCell(
  tile: Tile,
  { coarser, margin }: { coarser: number; margin: number },
  occupied: Uint32Array,
  visit: CellVisitor,
): void {
  const source = ancestor(tile, coarser);
  const size = cellSize(tile.z, coarser);
  const first = (start: number) => Math.floor((start * TILE_SIZE - margin) / size);
  const end = (start: number) => Math.ceil(((start + 1) * TILE_SIZE + margin) / size);
  const wrap = source.z === 0 ? TILE_SIZE - 1 : -1;
  const [firstColumn, endColumn] = [first(tile.x), end(tile.x)];
  const endRow = Math.min(end(tile.y), TILE_SIZE * 2 ** source.z);
  for (let row = Math.max(0, first(tile.y)); row < endRow; row++) {
    const start = (row - source.y * TILE_SIZE + HALO) * SIDE + HALO;
    for (let column = firstColumn; column < endColumn; column++) {
      const at = start + ((column - source.x * TILE_SIZE) & wrap);
      if (occupied[at] !== 0) visit((column + 0.5) * size, (row + 0.5) * size, at);
    }
  }
}

/** Columns of about `size` pixels, stretched a little so that a whole number of them goes round the world. */
export class Columns {
  readonly width: number;
  private readonly count: number;
  private readonly world: number;

  constructor(z: number, size: number) {
    this.world = TILE_SIZE * 2 ** z;
    this.count = Math.max(1, Math.round(this.world / size));
    this.width = this.world / this.count;
  }

  /** The column of `x`, when the columns are moved east by `shift` of their width. It rounds alike in every copy of the world. */
  at(x: number, shift = 0): number {
    const laps = Math.floor(x / this.world);
    return Math.floor((x - laps * this.world) / this.width - shift) + laps * this.count;
  }

  /** How far `x` lies east of a place that is given in columns. */
  offset(x: number, column: number): number {
    const laps = Math.floor(x / this.world);
    return x - laps * this.world - (column - laps * this.count) * this.width;
  }
}
