// The loops over the rows of a chain that passes right through a plane of counts.
import { TO_LOW_BITS, toFixed } from './rounding';

const SIDE: i32 = TILE_SIZE + 2 * HALO;
const FINE_SIDE: i32 = 2 * SIDE;

/** An i32 for each row of the fine plane, with padding before and after. */
export const LOWS = memory.data(4 * FINE_SIDE + 96, 16) + 16;
export const HIGHS = memory.data(4 * FINE_SIDE + 96, 16) + 16;
/** The change of the count from each cell to the next, with one more cell a row. */
export const STEPS = memory.data(4 * SIDE * (SIDE + 1), 64);
export const FINE_STEPS = memory.data(4 * FINE_SIDE * (FINE_SIDE + 1), 64);

/** Fixed point drifts by less than this over the rows of a plane, in units of 2^-32 cells. */
const MAX_DRIFT = 512;

/** Does what it can of `crossRows` in 32.32 fixed point, and returns the first row that it has left. */
function crossFourRows(
  x: f64,
  slope: f64,
  from: i32,
  to: i32,
  side: i32,
  entries: usize,
  exits: usize,
  margin: f64,
): i32 {
  if (to - from < 8 || !(abs(slope) < 1024 && abs(x) < 4096)) return from;
  const near = toFixed(margin) + MAX_DRIFT;
  const step = toFixed(slope);
  const place = toFixed(x) + near;
  const steps = i64x2.splat(4 * step);
  const limit = i32x4.splat(2 * i32(near));
  const least = i32x4.splat(-1);
  const most = i32x4.splat(side);
  let a = i64x2(place, place + step);
  let b = i64x2(place + 2 * step, place + 3 * step);
  for (let row = from; row < to; row += 4, a = i64x2.add(a, steps), b = i64x2.add(b, steps)) {
    const fractions = v128.shuffle<i32>(a, b, 0, 2, 4, 6);
    if (v128.any_true(i32x4.le_u(fractions, limit))) return row;
    const columns = i32x4.min_s(most, i32x4.max_s(least, v128.shuffle<i32>(a, b, 1, 3, 5, 7)));
    v128.store(exits + 4 * row, columns);
    v128.store(entries + 4 * row, columns);
  }
  return to;
}

/**
 * For each row from `from` to `to`, the column in -1..side at which the edge through `a` leaves it and enters the
 * next. Returns the first row where that is within `margin` of a corner, or `to`. It may write three rows more.
 */
export function crossRows(
  ax: f64,
  ay: f64,
  slope: f64,
  from: i32,
  to: i32,
  side: i32,
  goesRight: bool,
  margin: f64,
): i32 {
  const entries = (goesRight ? LOWS : HIGHS) + 4;
  const exits = goesRight ? HIGHS : LOWS;
  const start = f64x2.splat(ax);
  const slopes = f64x2.splat(slope);
  const least = f64x2.splat(-0.5);
  const most = f64x2.splat(f64(side) + 0.5);
  const toLowBits = f64x2.splat(TO_LOW_BITS);
  const near = f64x2.splat(margin);
  const two = f64x2.splat(2);
  const first = crossFourRows(ax + (f64(from + 1) - ay) * slope, slope, from, to, side, entries, exits, margin);
  let gone = f64x2(f64(first + 1) - ay, f64(first + 2) - ay);
  for (let row = first; row < to; row += 2, gone = f64x2.add(gone, two)) {
    const x = f64x2.pmin(most, f64x2.pmax(least, f64x2.add(start, f64x2.mul(gone, slopes))));
    const wide = f64x2.add(f64x2.floor(x), toLowBits);
    const columns = v128.shuffle<i32>(wide, wide, 0, 2, 0, 2);
    v128.store64_lane(exits + 4 * row, columns, 0);
    v128.store64_lane(entries + 4 * row, columns, 0);
    const unsure = i64x2.bitmask(f64x2.lt(f64x2.abs(f64x2.sub(x, f64x2.nearest(x))), near));
    if (unsure !== 0) return row + ctz(unsure);
  }
  return to;
}

/** Converts the rows from `first` to `end` to a plane of half the resolution. */
export function halveRows(first: i32, end: i32): void {
  // In a row that it only half fills, the chain is already outside the plane.
  for (let rows = LOWS, turn = 0; turn < 2; turn++, rows = HIGHS) {
    store<i32>(rows + 4 * (first - 1), load<i32>(rows + 4 * first));
    store<i32>(rows + 4 * end, load<i32>(rows + 4 * (end - 1)));
    for (let row = first >> 1; row < (end + 1) >> 1; row += 4) {
      const a = v128.load(rows + 8 * row);
      const b = v128.load(rows + 8 * row, 16);
      const upper = v128.shuffle<i32>(a, b, 0, 2, 4, 6);
      const lower = v128.shuffle<i32>(a, b, 1, 3, 5, 7);
      v128.store(rows + 4 * row, i32x4.shr_s(turn === 0 ? i32x4.min_s(upper, lower) : i32x4.max_s(upper, lower), 1));
    }
  }
}

/** In each row from `first` to `end`, the count rises by `weight` at its low column. */
export function raiseCounts(first: i32, end: i32, side: i32, weight: i32): void {
  let row = (side === SIDE ? STEPS : FINE_STEPS) + 4 * first * (side + 1);
  for (let at = 4 * first; at < 4 * end; at += 4, row += 4 * (side + 1)) {
    const low = load<i32>(at, LOWS);
    const cell = row + 4 * (low & ~(low >> 31));
    store<i32>(cell, load<i32>(cell) + weight);
  }
}

/** The count falls after the high column. */
export function lowerCounts(first: i32, end: i32, side: i32, weight: i32): void {
  let row = (side === SIDE ? STEPS : FINE_STEPS) + 4 * first * (side + 1);
  for (let at = 4 * first; at < 4 * end; at += 4, row += 4 * (side + 1)) {
    const high = load<i32>(at, HIGHS);
    const cell = row + 4 * (high + i32(high < side));
    store<i32>(cell, load<i32>(cell) - weight);
  }
}

/** Does both for a line, whose two cells in a row mostly share a cache line. */
export function raiseAndLowerCounts(first: i32, end: i32, side: i32, weight: i32): void {
  const stride = 4 * (side + 1);
  let row = (side === SIDE ? STEPS : FINE_STEPS) + first * stride;
  for (let at = 4 * first; at < 4 * end; at += 4, row += stride) {
    const low = row + 4 * max(0, load<i32>(at, LOWS));
    const high = row + 4 * min(side, load<i32>(at, HIGHS) + 1);
    store<i32>(low, load<i32>(low) + weight);
    store<i32>(high, load<i32>(high) - weight);
  }
}
