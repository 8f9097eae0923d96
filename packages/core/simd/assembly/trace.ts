import { traceLongEdge } from './long-edges';
import { PLANE, ROW_BYTES, ROWS } from './planes';
import { floorOf, TO_LOW_BITS } from './rounding';
import { vertexAt } from './vertices';

/** Below this slope the marks of a row are many enough to set together. */
export const SHALLOW: f64 = 0.25;
/** An edge of fewer steps is walked whole, without clipping it first. */
const LONG: f64 = 32;
const SIDE: f64 = ROWS;

function mark(x: i32, y: i32): void {
  const at = y * ROW_BYTES + (x >> 3);
  if (u32(x) < u32(ROWS) && u32(y) < u32(ROWS)) store<u8>(at, i32(load<u8>(at, PLANE)) | (1 << (x & 7)), PLANE);
}

function isAside(a: f64, b: f64): bool {
  return (a < -1 && b < -1) || (a >= SIDE && b >= SIDE);
}

/** The first step of a walk from `a` to `b` that can be inside, or one before. Across the walk, it starts at `start`. */
function firstStep(a: f64, b: f64, start: f64, slope: f64): i32 {
  if (b - a < LONG || slope === 0) return a > 0 ? floorOf(ceil(a)) : 0;
  const entry = a + ((slope > 0 ? 0 : SIDE) - start) / slope - 1;
  return floorOf(ceil(min(SIDE, max(max<f64>(0, a), entry))));
}

function lastStep(a: f64, b: f64, start: f64, slope: f64): i32 {
  if (b - a < LONG || slope === 0) return b < SIDE ? floorOf(b) : ROWS - 1;
  const exit = a + ((slope > 0 ? SIDE : 0) - start) / slope + 1;
  return floorOf(max<f64>(-1, min(min(SIDE - 1, b), exit)));
}

function setSpan(row: i32, from: i32, to: i32): void {
  for (let x = from; x < to; x += 56) {
    const at = PLANE + row * ROW_BYTES + (x >> 3);
    const count = min(to - x, 56);
    store<u64>(at, load<u64>(at) | (((u64(1) << u64(count)) - 1) << u64(x & 7)));
  }
}

function stepAcross(ax: f64, ay: f64, bx: f64, by: f64): void {
  if (isAside(ax, bx) || isAside(ay, by)) return;
  const slope = (by - ay) / (bx - ax);
  const start = ay + 0.5;
  let x = inline.always(firstStep(ax, bx, start, slope));
  const last = inline.always(lastStep(ax, bx, start, slope));
  if (f64(last - x) >= LONG && traceLongEdge(x, last + 1, start + (f64(x) - ax) * slope, slope, false)) return;
  if (bx - ax < LONG || abs(slope) > SHALLOW) {
    for (let gone = f64(x) - ax; x <= last; x++, gone++) inline.always(mark(x, floorOf(start + gone * slope)));
    return;
  }
  // A row includes its top boundary, so a falling line leaves the row at a boundary and a rising one just after it.
  const isFalling = slope > 0;
  const inverseSlope = (bx - ax) / (by - ay);
  const top = isFalling ? start - 1 : start;
  const limit = f64(last);
  for (let row = floorOf(start + (f64(x) - ax) * slope), down = isFalling ? 1 : -1; x <= last; row += down) {
    const exit = ax + (f64(row) - top) * inverseSlope;
    const end = slope === 0 || exit > limit ? last + 1 : isFalling ? -floorOf(-exit) : floorOf(exit) + 1;
    if (end <= x) continue;
    if (u32(row) < u32(ROWS)) inline.always(setSpan(row, x, end));
    x = end;
  }
}

function stepDown(ax: f64, ay: f64, bx: f64, by: f64): void {
  if (isAside(ax, bx) || isAside(ay, by)) return;
  const slope = (bx - ax) / (by - ay);
  const start = ax + 0.5;
  let y = inline.always(firstStep(ay, by, start, slope));
  const last = inline.always(lastStep(ay, by, start, slope));
  if (f64(last - y) >= LONG && traceLongEdge(y, last + 1, start + (f64(y) - ay) * slope, slope, true)) return;
  for (let gone = f64(y) - ay; y <= last; y++, gone++) inline.always(mark(floorOf(start + gone * slope), y));
}

/** Marks in PLANE the corner nearest each vertex from `from` to `to`. */
export function markVertices(from: i32, to: i32): void {
  const least = f64x2.splat(-1);
  const most = f64x2.splat(SIDE);
  const half = f64x2.splat(0.5);
  const toLowBits = f64x2.splat(TO_LOW_BITS);
  for (let i = from; i < to; i++) {
    const near = f64x2.pmin(most, f64x2.pmax(least, inline.always(vertexAt(i))));
    const corner = f64x2.add(f64x2.floor(f64x2.add(near, half)), toLowBits);
    inline.always(mark(i32x4.extract_lane(corner, 0), i32x4.extract_lane(corner, 2)));
  }
}

/** Marks the vertices, and a corner for each step along each edge's longer axis. */
export function trace(from: i32, to: i32): void {
  markVertices(from, to);
  let ax = NaN;
  let ay = NaN;
  for (let i = from; i < to; i++) {
    const vertex = inline.always(vertexAt(i));
    const bx = f64x2.extract_lane(vertex, 0);
    const by = f64x2.extract_lane(vertex, 1);
    const width = abs(bx - ax);
    const height = abs(by - ay);
    // The marks of the two ends of a shorter edge already touch. Always walking one way gives an edge that two
    // polygons share the same marks twice.
    if (width >= height && width > 1) {
      if (ax < bx) stepAcross(ax, ay, bx, by);
      else stepAcross(bx, by, ax, ay);
    } else if (height > 1) {
      if (ay < by) stepDown(ax, ay, bx, by);
      else stepDown(bx, by, ax, ay);
    }
    ax = bx;
    ay = by;
  }
}
