/*
 * Hexagons stand on a point, in rows that start at the top of the world. Odd rows are moved east by half a hexagon.
 *
 *     / \ / \       `size` is the width between the upright sides.
 *    | 0 | 1 |      The centre of (column, row) is at (column + 1/2 + odd/2, row * √3/2) widths.
 *     \ / \ / \
 *      | 0 | 1 |
 */
import { TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { Columns, coarserFor } from './surroundings.ts';
import { type Bins, STRENGTHS, type Tiling } from './tiling.ts';

const ROW_HEIGHT = Math.sqrt(3) / 2;

export function hexagons(z: number, size: number, gap: number): Tiling {
  const columns = new Columns(z, size);
  // The margin is a hexagon's diameter, and a pixel for anti-aliasing.
  const margin = columns.width / ROW_HEIGHT + 1;
  const area = columns.width * columns.width * ROW_HEIGHT;
  return { area, margin, coarser: coarserFor(margin), around: (tile) => new Hexagons(columns, tile, margin, gap) };
}

class Hexagons implements Bins {
  readonly length: number;
  private readonly gap: number;
  private readonly columns: Columns;
  private readonly tile: Tile;
  private readonly firstColumn: number;
  private readonly firstRow: number;
  private readonly stride: number;

  constructor(columns: Columns, tile: Tile, margin: number, gap: number) {
    const span = TILE_SIZE + 2 * margin;
    this.columns = columns;
    this.tile = tile;
    this.firstColumn = columns.at(tile.x * TILE_SIZE - margin) - 2;
    this.firstRow = Math.floor((tile.y * TILE_SIZE - margin) / (columns.width * ROW_HEIGHT)) - 1;
    this.stride = Math.ceil(span / columns.width) + 5;
    this.length = this.stride * (Math.ceil(span / (columns.width * ROW_HEIGHT)) + 4);
    this.gap = gap;
  }

  /** The hexagon whose centre is the nearest. It is in the row above the place or the row below. */
  find(x: number, y: number): number {
    const { columns } = this;
    const height = columns.width * ROW_HEIGHT;
    const row = Math.floor(y / height);
    const shift = (row & 1) / 2;
    const upper = columns.at(x, shift);
    const lower = columns.at(x, 0.5 - shift);
    const toUpper = columns.offset(x, upper + 0.5 + shift) ** 2 + (y - row * height) ** 2;
    const toLower = columns.offset(x, lower + 1 - shift) ** 2 + (y - (row + 1) * height) ** 2;
    return (row - this.firstRow) * this.stride + (toUpper <= toLower ? upper : lower + this.stride) - this.firstColumn;
  }

  draw(hexagon: number, first: number, indices: Uint8Array, side: number): void {
    const { gap } = this;
    const pixelRatio = side / TILE_SIZE;
    const width = this.columns.width * pixelRatio;
    const row = this.firstRow + Math.floor(hexagon / this.stride);
    const column = this.firstColumn + (hexagon % this.stride) + 0.5 + (row & 1) / 2;
    const centreX = column * width - this.tile.x * side;
    const centreY = row * width * ROW_HEIGHT - this.tile.y * side;
    const inner = (width - gap * pixelRatio) / 2;
    const endX = Math.min(side, centreX + width / 2 + 1);
    const endY = Math.min(side, centreY + 0.58 * width + 1);
    for (let y = Math.max(0, Math.floor(centreY - 0.58 * width)); y < endY; y++) {
      const dy = Math.abs(y + 0.5 - centreY) * ROW_HEIGHT;
      for (let x = Math.max(0, Math.floor(centreX - width / 2)); x < endX; x++) {
        const dx = Math.abs(x + 0.5 - centreX);
        // The small offset keeps a pixel that lies exactly on a limit on one side of it, whichever tile draws it.
        const depth = inner - Math.max(dx, dx / 2 + dy) + 1e-5;
        if (depth >= 0.375 || (gap === 0 && depth >= 0)) indices[y * side + x] = first + STRENGTHS - 1;
        else if (gap > 0 && depth >= -0.375) indices[y * side + x] = first + Math.floor((depth + 0.375) * STRENGTHS);
      }
    }
  }
}
