// Kernel density on a square of cells, and its levels at each pixel. Rows are worked on in groups of 8 cells, and a
// group with no weight near it is skipped.
import { INDICES } from './image';

/** Cells beyond the tile: the greatest radius of the kernel, and one more for interpolation. */
export const HEAT_MARGIN: i32 = 9;
const MAX_STRIDE: i32 = TILE_SIZE + 2 * HEAT_MARGIN;
export const LEVEL_BUCKETS: i32 = 4096;

/** An f64 for each cell. The last group of a row may run on into the next row, or into this padding. */
export const CELLS = memory.data(8 * MAX_STRIDE * (MAX_STRIDE + 1), 64);
const DENSITY = memory.data(8 * MAX_STRIDE * (MAX_STRIDE + 1), 64);
/** A quarter of the kernel: up to 8 rows of 8 f64. */
export const TAPS = memory.data(8 * 64, 16);
/** The rising f64 values above which each level begins, then infinity. */
export const LIMITS = memory.data(8 * 256, 16);
/** For each range of the high 32 bits of a value, the lowest level that such a value can have. */
export const FIRST_LEVELS = memory.data(LEVEL_BUCKETS);
/** For each row, a u64 with a bit for each group that is not all zeros. */
const CELL_GROUPS = memory.data(8 * MAX_STRIDE, 8);
const DENSITY_GROUPS = memory.data(8 * MAX_STRIDE, 8);
const LINE = memory.data(8 * (MAX_STRIDE + 16), 64);

/** The terms of the cells `dx` to the left and right of a pair of cells in LINE. */
function term(at: usize, dx: i32, tap: v128): v128 {
  return f64x2.mul(tap, f64x2.add(v128.load(at - 8 * dx), v128.load(at + 8 * dx)));
}

/** Adds to some groups of a row of DENSITY the convolution of LINE with one row of TAPS. */
function addRow(row: usize, groups: u64, taps: usize): void {
  const w0 = v128.load64_splat(taps);
  const w1 = v128.load64_splat(taps, 8);
  const w2 = v128.load64_splat(taps, 16);
  const w3 = v128.load64_splat(taps, 24);
  const w4 = v128.load64_splat(taps, 32);
  const w5 = v128.load64_splat(taps, 40);
  const w6 = v128.load64_splat(taps, 48);
  const w7 = v128.load64_splat(taps, 56);
  for (let left = groups; left !== 0; left &= left - 1) {
    for (let x = 64 * i32(ctz(left)), end = x + 64; x < end; x += 16) {
      const at = LINE + x;
      const near = f64x2.add(inline.always(term(at, 0, w0)), inline.always(term(at, 1, w1)));
      const middle = f64x2.add(inline.always(term(at, 2, w2)), inline.always(term(at, 3, w3)));
      const far = f64x2.add(inline.always(term(at, 4, w4)), inline.always(term(at, 5, w5)));
      const rim = f64x2.add(inline.always(term(at, 6, w6)), inline.always(term(at, 7, w7)));
      v128.store(row + x, f64x2.add(v128.load(row + x), f64x2.add(f64x2.add(near, middle), f64x2.add(far, rim))));
    }
  }
}

/** Convolves CELLS with `rows` rows of TAPS, for the cells of the tile and one more on each side. Returns false if all are 0. */
export function convolve(stride: i32, rows: i32): bool {
  let isUsed = false;
  const rowBytes = 8 * stride;
  for (let y = 0; y < stride; y++) {
    let groups: u64 = 0;
    for (let x = 0; x < rowBytes; x += 16) {
      groups |= u64(v128.any_true(v128.load(CELLS + y * rowBytes + x))) << u64(x >> 6);
    }
    store<u64>(CELL_GROUPS + 8 * y, groups);
    if (groups !== 0) isUsed = true;
  }
  if (!isUsed) return false;
  memory.fill(DENSITY, 0, stride * rowBytes);
  const needed = (u64(2) << u64((stride - HEAT_MARGIN) >> 3)) - 2;
  for (let y = HEAT_MARGIN - 1; y <= stride - HEAT_MARGIN; y++) {
    let all: u64 = 0;
    for (let dy = 0; dy < rows; dy++) {
      const occupied = load<u64>(CELL_GROUPS + 8 * (y - dy)) | load<u64>(CELL_GROUPS + 8 * (y + dy));
      if (occupied === 0) continue;
      const above = CELLS + (y - dy) * rowBytes;
      const below = CELLS + (y + dy) * rowBytes;
      for (let x = 0; x < rowBytes; x += 16)
        v128.store(LINE + x, f64x2.add(v128.load(above + x), v128.load(below + x)));
      const groups = (occupied | (occupied << 1) | (occupied >> 1)) & needed;
      addRow(DENSITY + y * rowBytes, groups, TAPS + 64 * dy);
      all |= groups;
    }
    store<u64>(DENSITY_GROUPS + 8 * y, all);
  }
  return true;
}

/**
 * Writes to INDICES the level of the density at each pixel, interpolated between the centres of cells. The bucket of a
 * value is its high 32 bits, less `firstKey`, shifted right by `shift`.
 */
export function shade(stride: i32, side: i32, firstKey: i32, shift: i32): void {
  memory.fill(INDICES, 0, side * side);
  // Positions are in 64ths of a cell.
  const step = (64 * (stride - 2 * HEAT_MARGIN)) / side;
  const origin = 64 * HEAT_MARGIN - 32 + step / 2;
  for (let y = 0; y < side; y++) {
    const row = (origin + y * step) >> 6;
    const occupied = load<u64>(DENSITY_GROUPS + 8 * row) | load<u64>(DENSITY_GROUPS + 8 * row, 8);
    if (occupied === 0) continue;
    const down = f64x2.splat(f64((origin + y * step) & 63) / 64);
    for (let x = 0, at = DENSITY + 8 * row * stride; x < 8 * stride; x += 16) {
      const upper = v128.load(at + x);
      v128.store(LINE + x, f64x2.add(upper, f64x2.mul(f64x2.sub(v128.load(at + x + 8 * stride), upper), down)));
    }
    for (let to = INDICES + y * side, end = to + side, place = origin; to < end; ) {
      if (((occupied >> u64(place >> 9)) & 3) === 0) {
        to += 8;
        place += 8 * step;
        continue;
      }
      for (const stop = to + 8; to < stop; to++, place += step) {
        const west = load<f64>(8 * (place >> 6), LINE);
        const value = west + (load<f64>(8 * (place >> 6), LINE + 8) - west) * (f64(place & 63) * 0.015625);
        const key = max(firstKey, i32(reinterpret<i64>(value) >> 32));
        let level: i32 = load<u8>(min((key - firstKey) >> shift, LEVEL_BUCKETS - 1), FIRST_LEVELS);
        // Few buckets hold two limits, so the first step has no branch and the loop is seldom entered.
        level += i32(value > load<f64>(8 * level, LIMITS));
        while (value > load<f64>(8 * level, LIMITS)) level++;
        store<u8>(to, level);
      }
    }
  }
}
