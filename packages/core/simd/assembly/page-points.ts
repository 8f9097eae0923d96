// Counts and marks points with integer coordinates, for the pixel pages of a tree of points.
import { PLANE, ROWS } from './planes';

const SIDE: i32 = ROWS / 4;
const PIXELS: i32 = SIDE * SIDE;

export const MAX_PAGE_POINTS: i32 = 2048;
/** Pairs of u32, in index units. */
export const PAGE_POINTS = memory.data(8 * MAX_PAGE_POINTS, 16);
/** The planes of counts, with a u32 for each half pixel and for each pixel. */
export const PAGE_FINE = memory.data(16 * PIXELS, 16);
export const PAGE_COUNT = memory.data(4 * PIXELS, 16);

/** An i32 for each point. After `findPagePixels` it is its pixel, or else PIXELS. */
export const PAGE_PIXELS = memory.data(4 * MAX_PAGE_POINTS, 16);
/** An i32 for each point: the number of its bit in PLANE, or -1. */
const BITS = memory.data(4 * MAX_PAGE_POINTS, 16);
/** An f64 for each point. */
export const PAGE_VALUES = memory.data(8 * MAX_PAGE_POINTS, 16);
/** The plane of a number field. Each has one cell more, which takes the points that do not count. */
export const PAGE_N = memory.data(4 * (PIXELS + 1), 16);
export const PAGE_SUM = memory.data(8 * (PIXELS + 1), 16);
export const PAGE_MAX = memory.data(8 * (PIXELS + 1), 16);

/** The x, or the y, of four points in cells of 2^bits units from a corner. */
function cellsOf(first: i32, isY: bool, corner: i32, bits: i32): v128 {
  const low = v128.load(8 * first, PAGE_POINTS);
  const high = v128.load(8 * first + 16, PAGE_POINTS);
  const units = isY ? i32x4.shuffle(low, high, 1, 3, 5, 7) : i32x4.shuffle(low, high, 0, 2, 4, 6);
  return i32x4.sub(i32x4.shr_u(units, bits), i32x4.splat(corner));
}

/** The numbers of four cells of a square plane, by rows, with `outside` for any that is not in it. */
function numbersOf(x: v128, y: v128, side: i32, outside: i32): v128 {
  const isInside = i32x4.lt_u(i32x4.max_u(x, y), i32x4.splat(side));
  return v128.bitselect(i32x4.add(i32x4.mul(y, i32x4.splat(side)), x), i32x4.splat(outside), isInside);
}

/**
 * Adds the PAGE_POINTS to PAGE_FINE and to PLANE. An eighth of a pixel settles both the half pixel and the nearest sample
 * corner. It is 2^bits units, and the corner is in eighths.
 */
export function addPagePoints(length: i32, left: i32, top: i32, bits: i32): void {
  const one = i32x4.splat(1);
  for (let i = 0; i < length; i += 4) {
    const x = inline.always(cellsOf(i, false, left, bits));
    const y = inline.always(cellsOf(i, true, top, bits));
    const cornerX = i32x4.shr_s(i32x4.add(x, one), 1);
    const cornerY = i32x4.shr_s(i32x4.add(y, one), 1);
    v128.store(4 * i, inline.always(numbersOf(cornerX, cornerY, ROWS, -1)), BITS);
    v128.store(4 * i, inline.always(numbersOf(i32x4.shr_s(x, 2), i32x4.shr_s(y, 2), 2 * SIDE, -1)), PAGE_PIXELS);
  }
  for (let i = 0; i < length; i++) {
    const bit = load<i32>(4 * i, BITS);
    if (bit >= 0) store<u8>(bit >> 3, i32(load<u8>(bit >> 3, PLANE)) | (1 << (bit & 7)), PLANE);
    const half = load<i32>(4 * i, PAGE_PIXELS);
    if (half >= 0) store<i32>(4 * half, load<i32>(4 * half, PAGE_FINE) + 1, PAGE_FINE);
  }
}

/** A pixel is 2^bits units, and the corner is in pixels. */
export function findPagePixels(length: i32, left: i32, top: i32, bits: i32): void {
  for (let i = 0; i < length; i += 4) {
    const x = inline.always(cellsOf(i, false, left, bits));
    const y = inline.always(cellsOf(i, true, top, bits));
    v128.store(4 * i, inline.always(numbersOf(x, y, SIDE, PIXELS)), PAGE_PIXELS);
  }
}

/** Adds the PAGE_VALUES at the PAGE_PIXELS, with no branch that depends on them. PAGE_MAX must start at -Infinity. */
export function addPageValues(length: i32): void {
  for (let i = 0; i < length; i++) {
    const value = load<f64>(8 * i, PAGE_VALUES);
    const pixel = select<i32>(PIXELS, load<i32>(4 * i, PAGE_PIXELS), F64.isNaN(value));
    store<i32>(4 * pixel, load<i32>(4 * pixel, PAGE_N) + 1, PAGE_N);
    store<f64>(8 * pixel, load<f64>(8 * pixel, PAGE_SUM) + value, PAGE_SUM);
    const greatest = f64x2.pmax(v128.load64_zero(8 * pixel, PAGE_MAX), f64x2.splat(value));
    store<f64>(8 * pixel, f64x2.extract_lane(greatest, 0), PAGE_MAX);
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
