// The even-odd rule on a bit plane. Each edge flips one bit in each row that it crosses; the inside of the polygon is
// then the running exclusive-or of each row, 64 samples at a time.
import { PLANE, PLANE_BYTES, ROW_BYTES, ROWS } from './planes';
import { floorOf } from './rounding';
import { MAX_VERTICES, vertexAt } from './vertices';

const SIDE: f64 = ROWS;
/** Both are all zero between polygons. */
const FLIPS = memory.data(PLANE_BYTES, 64);
/** For each row, an i32 with a bit for each u64 of FLIPS that has been touched. */
const TOUCHED = memory.data(4 * ROWS, 16);
/** For each vertex, the first row whose sample is not above it. */
const FIRST_ROWS = memory.data(4 * MAX_VERTICES);
/** The later vertex of each edge that crosses a row. */
const CROSSING = memory.data(4 * MAX_VERTICES);

let top = ROWS;
let bottom = 0;

/** The first row whose sample is not above `place`, or the end of the plane. */
function firstSample(place: f64): i32 {
  return place > 0 ? (place < SIDE ? -floorOf(0.5 - place) : ROWS) : 0;
}

function flip(row: i32, column: i32): void {
  const at = row * ROW_BYTES + 8 * (column >> 6);
  store<u64>(at, load<u64>(at, FLIPS) ^ (u64(1) << u64(column)), FLIPS);
  store<i32>(4 * row, load<i32>(4 * row, TOUCHED) | (1 << (column >> 6)), TOUCHED);
}

function includeRows(first: i32, end: i32): void {
  top = min(top, first);
  bottom = max(bottom, end);
}

/** Inside and outside swap at the left edge of the plane, between two heights in samples. */
export function addBackdrop(from: f64, to: f64): void {
  const first = firstSample(from);
  const end = firstSample(to);
  includeRows(first, end);
  for (let row = first; row < end; row++) inline.always(flip(row, 0));
}

function addEdge(upper: v128, lower: v128, first: i32, end: i32): void {
  const step = f64x2.sub(lower, upper);
  const slope = f64x2.extract_lane(step, 0) / f64x2.extract_lane(step, 1);
  inline.always(includeRows(first, end));
  for (let row = first, gone = f64(first) + 0.5 - f64x2.extract_lane(upper, 1); row < end; row++, gone++) {
    const x = f64x2.extract_lane(upper, 0) + gone * slope - 0.5;
    if (x <= SIDE - 1) inline.always(flip(row, x > 0 ? -floorOf(-x) : 0));
  }
}

/** The edges between the vertices `from` to `to`. Inside and outside swap to the right of each. */
export function addEdges(from: i32, to: i32): void {
  // At low zooms, only some edges cross a row. Listing those first leaves no branch to mispredict.
  const zero = f64x2.splat(0);
  const side = f64x2.splat(SIDE);
  let count = 0;
  for (let i = from; i < to; i++) {
    const inside = f64x2.pmin(side, f64x2.pmax(zero, inline.always(vertexAt(i))));
    const row = -floorOf(0.5 - f64x2.extract_lane(inside, 1));
    store<i32>(4 * i, row, FIRST_ROWS);
    store<i32>(4 * count, i, CROSSING);
    count += i32(i > from) & i32(row !== load<i32>(FIRST_ROWS + 4 * i - 4));
  }
  for (let listed = 0; listed < count; listed++) {
    const i = load<i32>(4 * listed, CROSSING);
    const isDown = i32(load<i32>(FIRST_ROWS + 4 * i - 4) < load<i32>(4 * i, FIRST_ROWS));
    const upper = i - isDown;
    const lower = i - 1 + isDown;
    const first = load<i32>(4 * upper, FIRST_ROWS);
    const end = load<i32>(4 * lower, FIRST_ROWS);
    inline.always(addEdge(inline.always(vertexAt(upper)), inline.always(vertexAt(lower)), first, end));
  }
}

function fillRow(row: i32, touched: i32): void {
  const start = row * ROW_BYTES;
  let inside: i64 = 0;
  let done = start;
  for (let left = touched; left !== 0; left &= left - 1) {
    const at = start + 8 * ctz(left);
    if (inside !== 0) for (; done < at; done += 8) store<i64>(done, -1, PLANE);
    let bits = load<i64>(at, FLIPS);
    store<i64>(at, 0, FLIPS);
    bits ^= bits << 1;
    bits ^= bits << 2;
    bits ^= bits << 4;
    bits ^= bits << 8;
    bits ^= bits << 16;
    bits ^= (bits << 32) ^ inside;
    store<i64>(at, load<i64>(at, PLANE) | bits, PLANE);
    inside = bits >> 63;
    done = at + 8;
  }
  if (inside !== 0) for (; done < start + ROW_BYTES; done += 8) store<i64>(done, -1, PLANE);
}

/** Sets in PLANE the inside of the edges and backdrops added so far, and forgets them. */
export function fillPolygon(): void {
  for (let row = top; row < bottom; row++) {
    inline.always(fillRow(row, load<i32>(4 * row, TOUCHED)));
    store<i32>(4 * row, 0, TOUCHED);
  }
  top = ROWS;
  bottom = 0;
}
