import { END_BYTE, FIRST_BYTE, PLANE, ROW_BYTES, ROWS, STROKE } from './planes';

/** For each pair of rows, from the mark outward, the samples covered on each side of it. */
export const DISC = memory.data(4 * HALO);
const ROW_HAS_MARKS = memory.data(ROWS);
/** One row, and a vector that stays zero. */
const SWEPT = memory.data(ROW_BYTES + 16, 16);

/** A group of 16 marks, grown by this many samples on each side, fits a u64. */
const MAX_SCATTER_RADIUS = 24;
/** Sweeping a row takes about as long as scattering this many groups. */
const GROUPS_PER_ROW = 12;

/** Fills ROW_HAS_MARKS, and returns the number of groups of 16 samples that have a mark. */
function findRows(first: i32, end: i32): i32 {
  let groups = 0;
  for (let y = first; y < end; y++) {
    let empty = i16x8.splat(0);
    for (let at = y * ROW_BYTES, stop = at + ROW_BYTES; at < stop; at += 48) {
      empty = i16x8.sub(empty, i16x8.add(isZero(at), i16x8.add(isZero(at + 16), isZero(at + 32))));
    }
    const halves = i32x4.extadd_pairwise_i16x8_u(empty);
    const sums = i64x2.extract_lane(halves, 0) + i64x2.extract_lane(halves, 1);
    const inRow = ROW_BYTES / 2 - i32(sums + (sums >> 32));
    store<bool>(ROW_HAS_MARKS + y, inRow > 0);
    groups += inRow;
  }
  return groups;
}

function isZero(at: i32): v128 {
  return i16x8.eq(v128.load(at, PLANE), i16x8.splat(0));
}

/** Adds the discs of one group of marks, `x` bytes into its row, to the rows `first` to `end`. It may write in the halo. */
function scatter(marks: u64, x: i32, y: i32, radius: i32, first: i32, end: i32): void {
  let bits = (marks << MAX_SCATTER_RADIUS) | (marks << (MAX_SCATTER_RADIUS - 1));
  const column = STROKE + x - MAX_SCATTER_RADIUS / 8;
  for (let row = radius - 1, half = 1; row >= 0; row--) {
    for (; half < i32(load<u8>(row, DISC)); half++) bits |= (bits << 1) | (bits >> 1);
    const above = column + (y - row - 1) * ROW_BYTES;
    const below = column + (y + row) * ROW_BYTES;
    if (u32(y - row - 1 - first) < u32(end - first)) store<u64>(above, load<u64>(above) | bits);
    if (u32(y + row - first) < u32(end - first)) store<u64>(below, load<u64>(below) | bits);
  }
}

function scatterRow(y: i32, shift: i32, radius: i32, first: i32, end: i32): void {
  const start = y * ROW_BYTES;
  // The two outermost groups on each side are too far from the tile. Of the other 68, a u64 lists the first 64.
  let groups: u64 = 0;
  for (let x = 0; x < ROW_BYTES - 16; x += 16) groups |= u64(i16x8.bitmask(isZero(start + x + 4))) << u64(x >> 1);
  for (let left = ~groups; left !== 0; left &= left - 1) {
    const x = 4 + 2 * i32(ctz(left));
    inline.always(scatter(load<u16>(start + x, PLANE), x, y - shift, radius, first, end));
  }
  for (let x = ROW_BYTES - 12; x < ROW_BYTES - 4; x += 2) {
    if (load<u16>(start + x, PLANE)) scatter(load<u16>(start + x, PLANE), x, y - shift, radius, first, end);
  }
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
 * Few marks are scattered one group at a time. Otherwise rows are swept:
 * by Horner's rule, the nearest rows enter first and are widened the most, so the cost does not grow with the marks.
 */
export function dilate(radius: i32, first: i32, end: i32, shift: i32): bool {
  const top = first + shift - radius + 1;
  const bottom = end + shift + radius;
  const groups = findRows(top, bottom);
  if (groups === 0) return false;
  if (radius <= MAX_SCATTER_RADIUS && groups < GROUPS_PER_ROW * (end - first)) {
    for (let y = top; y < bottom; y++) if (load<u8>(y, ROW_HAS_MARKS)) scatterRow(y, shift, radius, first, end);
    return true;
  }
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
