// Squares of exactly `size` pixels from the world's north-west corner. The last column ends at the antimeridian.
import { HALO, TILE_SIZE } from '../../core/geo/tile.ts';
import { STRENGTHS, type Tiling } from './tiling.ts';

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

export function squares(z: number, size: number, gap: number): Tiling {
  const world = TILE_SIZE * 2 ** z;
  // This is the farthest that a square can stick out of a tile.
  const margin = Number.isInteger(size) ? size - greatestDivisor(size, TILE_SIZE) : size;
  return {
    area: size * size,
    margin,
    coarser: Math.max(0, Math.ceil(Math.log2(margin / HALO))),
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
          // Sides are rounded to whole pixels. The gap lies on the east and south, so that a gap of 1 is one clear pixel.
          const extent = (index: number, start: number) => {
            const [from, to] = [index, index + 1].map((i) => Math.round(i * size * pixelRatio) - start * side);
            return [Math.max(0, from), Math.min(side, to - gap * pixelRatio)];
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
