// Squares of exactly `size` pixels from the world's north-west corner. The last column ends at the antimeridian.
import { HALO, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { STRENGTHS, type Tiling } from './tiling.ts';

/** The size is a whole number. Cells are never larger than its lowest bit, so none lies in two squares. */
export function squares(z: number, size: number, gap: number): Tiling {
  const world = TILE_SIZE * 2 ** z;
  const largestCell = size & -size;
  // This is the farthest that a square can stick out of a tile.
  const margin = size - largestCell;
  const needed = Math.max(0, Math.ceil(Math.log2(margin / HALO)));
  const coarser = Math.min(needed, Math.log2(largestCell), z);
  const sources = (tile: Tile): Tile[] => {
    const span = TILE_SIZE << coarser;
    const [columns, rows] = [tile.x, tile.y].map((start) => {
      const from = Math.floor((start * TILE_SIZE) / size) * size;
      const to = Math.min(world, Math.ceil(((start + 1) * TILE_SIZE) / size) * size);
      const first = Math.floor(from / span);
      return Array.from({ length: Math.ceil(to / span) - first }, (_, i) => first + i);
    });
    return rows.flatMap((y) => columns.map((x) => ({ z: z - coarser, x, y })));
  };
  return {
    area: size * size,
    margin,
    coarser,
    sources: coarser < needed ? sources : undefined,
    around(tile) {
      const [firstColumn, firstRow] = [tile.x, tile.y].map((start) => Math.floor((start * TILE_SIZE) / size));
      const stride = Math.ceil(TILE_SIZE / size) + 1;
      return {
        length: stride * stride,
        find(x, y) {
          const column = Math.floor(x / size) - firstColumn;
          const row = Math.floor(y / size) - firstRow;
          return x < world && column >= 0 && column < stride && row >= 0 && row < stride ? row * stride + column : -1;
        },
        draw(bin, first, indices, side) {
          const pixelRatio = side / TILE_SIZE;
          // The gap lies on the east and south, so that a gap of 1 is one clear pixel.
          const extent = (index: number, start: number) => {
            const from = index * size * pixelRatio - start * side;
            return [Math.max(0, from), Math.min(side, from + (size - gap) * pixelRatio)];
          };
          const [left, right] = extent(firstColumn + (bin % stride), tile.x);
          const [top, bottom] = extent(firstRow + Math.floor(bin / stride), tile.y);
          for (let y = top; y < bottom; y++) {
            for (let x = left; x < right; x++) {
              const strength = Math.round(STRENGTHS * Math.min(1, right - x) * Math.min(1, bottom - y));
              if (strength > 0) indices[y * side + x] = first + strength - 1;
            }
          }
        },
      };
    },
  };
}
