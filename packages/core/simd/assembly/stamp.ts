// Dilation by any shape. It is slower than dilate.ts, which needs a shape that is symmetric and convex.
import { END_BYTE, END_ROW, FIRST_BYTE, FIRST_ROW, PLANE, ROW_BYTES, ROWS, STROKE } from './planes';

export const MAX_SPANS: i32 = 512;
/** Three i32 for each span of the shape: its row and first column relative to the mark, and its length. Lengths rise. */
export const SPANS = memory.data(12 * MAX_SPANS, 4);
/** One row of marks, each grown to the right. A vector of zeros lies before it and after it. */
const GROWN = memory.data(ROW_BYTES + 32, 16) + 16;

/** The 128 bits of GROWN from byte `x` on, after moving the row right by `shift` bits. */
function shifted(x: i32, shift: i32): v128 {
  const at = GROWN + x - (shift >> 3);
  return v128.or(i64x2.shl(v128.load(at), shift & 7), i64x2.shr_u(v128.load(at - 1), 8 - (shift & 7)));
}

/** Adds the marks of PLANE to STROKE, each as `count` SPANS. Returns false when none is near. */
export function stamp(count: i32): bool {
  let any = false;
  for (let y = 0; y < ROWS; y++) {
    let marks = i32x4.splat(0);
    for (let x = 0; x < ROW_BYTES; x += 16) marks = v128.or(marks, v128.load(PLANE + y * ROW_BYTES + x));
    if (!v128.any_true(marks)) continue;
    memory.copy(GROWN, PLANE + y * ROW_BYTES, ROW_BYTES);
    for (let span = SPANS, length = 1; span < SPANS + 12 * count; span += 12) {
      const row = y + load<i32>(span);
      if (row < FIRST_ROW || row >= END_ROW) continue;
      any = true;
      while (length < load<i32>(span, 8)) {
        const step = min(length, load<i32>(span, 8) - length);
        for (let x = ROW_BYTES - 16; x >= 0; x -= 16) {
          v128.store(GROWN + x, v128.or(v128.load(GROWN + x), inline.always(shifted(x, step))));
        }
        length += step;
      }
      for (let x = FIRST_BYTE; x < END_BYTE; x += 16) {
        const at = STROKE + row * ROW_BYTES + x;
        v128.store(at, v128.or(v128.load(at), inline.always(shifted(x, load<i32>(span, 4)))));
      }
    }
  }
  return any;
}
