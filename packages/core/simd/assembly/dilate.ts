import { END_BYTE, FIRST_BYTE, PLANE, ROW_BYTES, ROWS, STROKE } from './planes';

/** For each pair of rows, from the mark outward, the samples covered on each side of it. */
export const DISC = memory.data(4 * HALO);
const ROW_HAS_MARKS = memory.data(ROWS);
/** One row, and a vector that stays zero. */
const SWEPT = memory.data(ROW_BYTES + 16, 16);

function findRows(first: i32, end: i32): bool {
  let any = false;
  for (let y = first; y < end; y++) {
    let marks = i32x4.splat(0);
    for (let x = 0; x < ROW_BYTES; x += 16) marks = v128.or(marks, v128.load(PLANE + y * ROW_BYTES + x));
    store<bool>(ROW_HAS_MARKS + y, v128.any_true(marks));
    any = any || v128.any_true(marks);
  }
  return any;
}

/** Each bit takes the one after it as well. `after` lies eight bytes further on. */
function growLeft(bits: v128, after: v128): v128 {
  return v128.or(bits, v128.or(i64x2.shr_u(bits, 1), i64x2.shl(after, 63)));
}

/** Grows the swept row by one sample on each side. */
function widen(): void {
  let bits = v128.load(SWEPT);
  let before = v128.shuffle<i64>(i32x4.splat(0), bits, 1, 2);
  for (let x = 0; x < ROW_BYTES; x += 16) {
    const next = v128.load(SWEPT + x, 16);
    const after = v128.shuffle<i64>(bits, next, 1, 2);
    v128.store(SWEPT + x, v128.or(growLeft(bits, after), v128.or(i64x2.shl(bits, 1), i64x2.shr_u(before, 63))));
    before = after;
    bits = next;
  }
}

function addRows(above: usize, below: usize, keep: v128): void {
  for (let x = 0; x < ROW_BYTES; x += 16) {
    const marks = v128.or(v128.load(above + x), v128.load(below + x));
    v128.store(SWEPT + x, v128.or(marks, v128.and(v128.load(SWEPT + x), keep)));
  }
}

/** The last half sample of the disc is on the left alone, since a mark lies on a corner. */
function addToStroke(y: i32): void {
  for (let x = FIRST_BYTE; x < END_BYTE; x += 16) {
    const after = v128.load(SWEPT + x, 8);
    const bits = v128.shuffle<i64>(v128.load(SWEPT + x - 8), after, 1, 2);
    const at = STROKE + y * ROW_BYTES + x;
    v128.store(at, v128.or(v128.load(at), growLeft(bits, after)));
  }
}

/**
 * Adds the marks of PLANE to the rows `first` to `end` of STROKE, each as the DISC of `radius` pairs of rows, moved up
 * by `shift` rows. Returns false when no mark is near.
 * By Horner's rule, the nearest rows enter first and are widened the most, so the cost does not grow with the marks.
 */
export function dilate(radius: i32, first: i32, end: i32, shift: i32): bool {
  if (!findRows(first + shift - radius + 1, end + shift + radius)) return false;
  for (let y = first + shift; y < end + shift; y++) {
    let started = false;
    for (let row = 0; row < radius; row++) {
      if (load<u8>(ROW_HAS_MARKS + y - row) | load<u8>(ROW_HAS_MARKS + y + row + 1)) {
        addRows(PLANE + (y - row) * ROW_BYTES, PLANE + (y + row + 1) * ROW_BYTES, i32x4.splat(started ? -1 : 0));
        started = true;
      }
      if (!started) continue;
      const next: i32 = row + 1 < radius ? load<u8>(DISC + row + 1) : 1;
      for (let half: i32 = load<u8>(DISC + row); half > next; half--) widen();
    }
    if (started) addToStroke(y - shift);
  }
  return true;
}
