// Finds the cells that a line or a polygon touches, provided that its edges visit each row at most twice. A visit is
// the columns that the edges touch there. The cells between two visits lie all inside the polygon or all outside.
import { crossRows, FINE_STEPS, HIGHS, LOWS, STEPS } from './crossing';
import { isBlockFull } from './full-blocks';
import { floorOf } from './rounding';

const SIDE: i32 = TILE_SIZE + 2 * HALO;
const MAX_ROWS: i32 = 2 * SIDE + 1;
/** This share of an edge's coordinates is far more than the error of a place on it. */
const ROUNDING: f64 = 1e-12;
/** Clipping keeps this much more of a row than it computes, for the same reason. */
const SLACK: f64 = 1e-3;

/**
 * Two i32 for each row, which are 0 or a visit: (first column + 2) << 16 | (last column + 2) << 1 | 1 if it crosses
 * the centre of the row an odd number of times. Columns are clamped to -1..side.
 */
const VISITS = memory.data(8 * MAX_ROWS, 16);
/** A byte for each row: 1 if its left end is inside where that of the row above is outside, or the reverse. */
const SWAPS = memory.data(MAX_ROWS);
/** Pairs of i32: the first and the end cell of each span. */
export const OUTLINE_SPANS = memory.data(16 * MAX_ROWS, 16);

let side = 0;
let top = MAX_ROWS;
let bottom = 0;
let hasFailed = false;
let spansEnd: usize = 0;

function visitOf(low: i32, high: i32, crosses: i32): i32 {
  return ((low + 2) << 16) | ((high + 2) << 1) | crosses;
}

function lowOf(visit: i32): i32 {
  return (visit >> 16) - 2;
}

function highOf(visit: i32): i32 {
  return ((visit & 0xffff) >> 1) - 2;
}

function clamp(value: f64, least: f64, most: f64): f64 {
  return value < least ? least : value > most ? most : value;
}

/** The first row whose centre is not above `y`. */
function rowBelow(y: f64): i32 {
  return -floorOf(0.5 - clamp(y, 0, side));
}

function swapRows(first: i32, end: i32): void {
  if (first >= end) return;
  store<u8>(first, load<u8>(first, SWAPS) ^ 1, SWAPS);
  store<u8>(end, load<u8>(end, SWAPS) ^ 1, SWAPS);
  top = min(top, first);
  bottom = max(bottom, end);
}

/** Adds the first or last row of an edge, where it may continue the visit of another edge. */
function joinVisit(row: i32, crosses: bool): void {
  const low = load<i32>(4 * row, LOWS);
  const high = load<i32>(4 * row, HIGHS);
  for (let at = 8 * row; at < 8 * row + 8; at += 4) {
    const other = load<i32>(at, VISITS);
    if (other !== 0 && (low > highOf(other) || high < lowOf(other))) continue;
    const joined = visitOf(min(low, lowOf(other)), max(high, highOf(other)), (other & 1) ^ i32(crosses));
    store<i32>(at, other === 0 ? visitOf(low, high, i32(crosses)) : joined, VISITS);
    return;
  }
  hasFailed = true;
}

/** Coordinates are in cells of a plane with this many a side. */
export function startOutline(cells: i32): void {
  side = cells;
  hasFailed = false;
}

export function addOutlineBackdrop(from: f64, to: f64): void {
  swapRows(rowBelow(from), rowBelow(to));
}

/** Adds an edge with `ay` at most `by`. Returns false once the outline has failed. */
export function addOutlineEdge(ax: f64, ay: f64, bx: f64, by: f64, isRing: bool): bool {
  const size = f64(side);
  if (by < 0 || ay >= size || (ax >= size && bx >= size)) return true;
  const firstCrossed = rowBelow(ay);
  const endCrossed = isRing ? rowBelow(by) : firstCrossed;
  if (ax < 0 && bx < 0) {
    swapRows(firstCrossed, endCrossed);
    return true;
  }
  // Only the rows in which the edge is near the plane's columns are walked.
  const inverseSlope = ax === bx ? 0 : (by - ay) / (bx - ax);
  const entry = clamp(ay + (clamp(ax, -1, size + 1) - ax) * inverseSlope - SLACK, ay, by);
  const exit = clamp(by + (clamp(bx, -1, size + 1) - bx) * inverseSlope + SLACK, ay, by);
  const first = floorOf(clamp(entry, 0, size));
  const end = floorOf(clamp(exit, -1, size - 1)) + 1;
  if (ax < 0) swapRows(firstCrossed, min(first, endCrossed));
  if (bx < 0) swapRows(max(end, firstCrossed), endCrossed);
  if (first >= end) return true;

  const goesRight = bx > ax;
  const beginsHere = ay >= f64(first);
  const endsHere = by < f64(end);
  const to = end - i32(endsHere);
  const near = ROUNDING * (abs(ax) + abs(bx) + 1);
  if (crossRows(ax, ay, (bx - ax) / (by - ay), first - i32(!beginsHere), to, side, goesRight, near) < to) {
    hasFailed = true;
    return false;
  }
  if (beginsHere) store<i32>((goesRight ? LOWS : HIGHS) + 4 * first, floorOf(clamp(ax, -1, size)));
  if (endsHere) store<i32>((goesRight ? HIGHS : LOWS) + 4 * to, floorOf(clamp(bx, -1, size)));

  top = min(top, first);
  bottom = max(bottom, end);
  joinVisit(first, first >= firstCrossed && first < endCrossed);
  if (end - 1 > first) joinVisit(end - 1, end - 1 < endCrossed);
  let taken = 0;
  for (let at = 4 * first + 4; at < 4 * end - 4; at += 4) {
    const visits = load<u64>(2 * at, VISITS);
    taken |= i32(visits >> 32);
    store<u64>(2 * at, (visits << 32) | u64(visitOf(load<i32>(at, LOWS), load<i32>(at, HIGHS), i32(isRing))), VISITS);
  }
  if (taken !== 0) hasFailed = true;
  return !hasFailed;
}

function putSpan(at: usize, start: i32, from: i32, to: i32): usize {
  store<i32>(at, start + from);
  store<i32>(at, start + to, 4);
  return at + 8 * i32(from < to);
}

/** Lists the spans of the edges added so far, with rows `stride` cells apart. Returns how many numbers it wrote, or -1 on failure. */
export function finishOutline(stride: i32): i32 {
  const size = side;
  let at = OUTLINE_SPANS;
  let isLeftInside = 0;
  for (let row = top, end = bottom, start = row * stride; row < end; row++, start += stride) {
    isLeftInside ^= load<u8>(row, SWAPS);
    const a = load<i32>(8 * row, VISITS);
    const b = load<i32>(8 * row, VISITS + 4);
    if (a === 0) {
      if (isLeftInside) at = inline.always(putSpan(at, start, 0, size));
      continue;
    }
    const left = b === 0 ? a : min(a, b);
    let from = isLeftInside ? 0 : max(0, lowOf(left));
    let to = highOf(left) + 1;
    let isInside = isLeftInside ^ (left & 1);
    if (b !== 0) {
      const right = max(a, b);
      if (!isInside && lowOf(right) > to) {
        at = inline.always(putSpan(at, start, from, to));
        from = lowOf(right);
      }
      to = max(to, highOf(right) + 1);
      isInside ^= right & 1;
    }
    at = inline.always(putSpan(at, start, from, isInside ? size : min(size, to)));
  }
  if (top < bottom) {
    memory.fill(VISITS + 8 * top, 0, 8 * (bottom - top));
    memory.fill(SWAPS + top, 0, bottom - top + 1);
  }
  top = MAX_ROWS;
  bottom = 0;
  spansEnd = at;
  return hasFailed ? -1 : i32(at - OUTLINE_SPANS) / 4;
}

/** Adds the spans, listed with a stride of one more than the side, to the steps of the plane of counts. */
export function countOutline(weight: i32): void {
  const steps = side === SIDE ? STEPS : FINE_STEPS;
  for (let at = OUTLINE_SPANS, end = spansEnd; at < end; at += 8) {
    const from = steps + 4 * load<i32>(at);
    const to = steps + 4 * load<i32>(at, 4);
    store<i32>(from, load<i32>(from) + weight);
    store<i32>(to, load<i32>(to) - weight);
  }
}

/** Whether the spans, whose cells are the blocks of PLANE, hold only full blocks. */
export function isOutlineFull(): bool {
  for (let at = OUTLINE_SPANS; at < spansEnd; at += 8) {
    for (let block = load<i32>(at), end = load<i32>(at, 4); block < end; block++) if (!isBlockFull(block)) return false;
  }
  return true;
}
