// Traces a long edge in 32.32 fixed point, and skips the blocks that are full. It gives up where the edge passes so near
// the boundary between two marks that rounding decides, and the floating-point walk in trace.ts then draws the edge.
import { BLOCK_BITS, BLOCKS, hasFullBlocks, isBlockFull } from './full-blocks';
import { PLANE, ROW_BYTES, ROWS } from './planes';
import { floorOf, toFixed } from './rounding';

/** This is 2^-16 of a sample, which is more than the rounding error of either walk. */
const MARGIN: u32 = 1 << 16;
/** The marks of one row must fit in a u64 at any bit offset. */
const MIN_SLOPE: f64 = 1.0 / 54;

/** `place` has had MARGIN added. */
function isNearWhole(place: i64): bool {
  return u32(place) < 2 * MARGIN;
}

/** Marks the rows from `from` to `to`. In the first, the edge is at `x`. */
function markRows(from: i32, to: i32, x: f64, slope: f64): bool {
  const step = toFixed(slope);
  let place = toFixed(x) + MARGIN;
  for (let row = from * ROW_BYTES, end = to * ROW_BYTES; row < end; row += ROW_BYTES, place += step) {
    if (isNearWhole(place)) return false;
    const column = u32(place >> 32);
    if (column >= u32(ROWS)) continue;
    const at = row + (column >> 5) * 4;
    store<i32>(at, load<i32>(at, PLANE) | (1 << column), PLANE);
  }
  return true;
}

/** Marks the columns from `from` to `to`, a row at a time. In the first, the edge is at `y`. */
function markColumns(from: i32, to: i32, y: f64, slope: f64): bool {
  const row = floorOf(y);
  const width = abs(1 / slope);
  const step = toFixed(width);
  const rowStep = slope > 0 ? ROW_BYTES : -ROW_BYTES;
  let exit = toFixed(f64(from) + (slope > 0 ? f64(row + 1) - y : y - f64(row)) * width) + MARGIN;
  if (isNearWhole(exit - step)) return false;
  for (let x = from, start = row * ROW_BYTES; x < to; start += rowStep, exit += step) {
    if (isNearWhole(exit)) return false;
    const end = min(to, i32(exit >> 32) + 1);
    const at = start + (x >> 3);
    const bits = ((u64(1) << u64(end - x)) - 1) << u64(x & 7);
    if (u32(start) < u32(ROWS * ROW_BYTES)) store<u64>(at, load<u64>(at, PLANE) | bits, PLANE);
    x = end;
  }
  return true;
}

function blockOf(place: i64): i32 {
  return max(0, min(BLOCKS - 1, i32(place >> (32 + BLOCK_BITS))));
}

function markSteps(from: i32, to: i32, across: f64, slope: f64, isSteep: bool): bool {
  return from >= to || (isSteep ? markRows(from, to, across, slope) : markColumns(from, to, across, slope));
}

/**
 * Marks the steps from `first` to `end` along the edge's longer axis. At the first, the edge is at `across` on the
 * other axis. Returns false if it has left some steps unmarked.
 */
export function traceLongEdge(first: i32, end: i32, across: f64, slope: f64, isSteep: bool): bool {
  // Fixed point cannot hold a place that is far outside the plane.
  if ((!isSteep && abs(slope) < MIN_SLOPE) || abs(across) > 2 * ROWS) return false;
  let from = first;
  if (hasFullBlocks()) {
    const alongStride = isSteep ? BLOCKS : 1;
    const acrossStride = isSteep ? 1 : BLOCKS;
    const step = toFixed(slope);
    const margin = slope > 0 ? i64(MARGIN) : -i64(MARGIN);
    let place = toFixed(across);
    for (let at = first; at < end; ) {
      const next = min(end, ((at >> BLOCK_BITS) + 1) << BLOCK_BITS);
      const blocks = (at >> BLOCK_BITS) * alongStride;
      const entered = blocks + inline.always(blockOf(place - margin)) * acrossStride;
      place += step * (next - at);
      const left = blocks + inline.always(blockOf(place - step + margin)) * acrossStride;
      if (i32(isBlockFull(entered)) & i32(isBlockFull(left))) {
        if (from < at && !markSteps(from, at, across + f64(from - first) * slope, slope, isSteep)) return false;
        from = next;
      }
      at = next;
    }
  }
  return markSteps(from, end, across + f64(from - first) * slope, slope, isSteep);
}
