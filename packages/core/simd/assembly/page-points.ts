// Counts and marks points with integer coordinates, for the pixel pages of a tree of points.
import { PLANE, ROW_BYTES, ROWS } from './planes';

const SIDE: i32 = ROWS / 4;
/** Positions are taken to an eighth of a pixel, which settles the pixel, the half pixel and the nearest sample corner. */
const EIGHTHS: i32 = 8 * SIDE;

export const MAX_PAGE_POINTS: i32 = 2048;
/** Pairs of u32, in index units. */
export const PAGE_POINTS = memory.data(8 * MAX_PAGE_POINTS, 16);
/** The planes of counts, with a u32 for each half pixel and for each pixel. */
export const PAGE_FINE = memory.data(16 * SIDE * SIDE, 16);
export const PAGE_COUNT = memory.data(4 * SIDE * SIDE, 16);

/** Adds the PAGE_POINTS to PAGE_FINE and to PLANE. An eighth of a pixel is 2^bits units, and the corner is in eighths. */
export function addPagePoints(length: i32, left: i32, top: i32, bits: u32): void {
  for (let i = 0; i < length; i++) {
    const x = i32(load<u32>(8 * i, PAGE_POINTS) >> bits) - left;
    const y = i32(load<u32>(8 * i + 4, PAGE_POINTS) >> bits) - top;
    if ((u32(x + 1) < u32(EIGHTHS)) & (u32(y + 1) < u32(EIGHTHS))) {
      const word = ((y + 1) >> 1) * ROW_BYTES + (((x + 1) >> 6) << 2);
      store<i32>(word, load<i32>(word, PLANE) | (1 << ((x + 1) >> 1)), PLANE);
    }
    if ((u32(x) < u32(EIGHTHS)) & (u32(y) < u32(EIGHTHS))) {
      const half = (y >> 2) * 8 * SIDE + (x & ~3);
      store<i32>(half, load<i32>(half, PAGE_FINE) + 1, PAGE_FINE);
    }
  }
}

/** Sets each pixel of PAGE_COUNT to the sum of its four half pixels. */
export function sumHalfPixels(): void {
  for (let row = 0; row < SIDE; row++) {
    for (let column = 0; column < SIDE; column += 4) {
      const at = PAGE_FINE + 16 * SIDE * row + 8 * column;
      const first = i32x4.add(v128.load(at), v128.load(at, 8 * SIDE));
      const second = i32x4.add(v128.load(at, 16), v128.load(at, 8 * SIDE + 16));
      const sums = i32x4.add(i32x4.shuffle(first, second, 0, 2, 4, 6), i32x4.shuffle(first, second, 1, 3, 5, 7));
      v128.store(4 * (SIDE * row + column), sums, PAGE_COUNT);
    }
  }
}
