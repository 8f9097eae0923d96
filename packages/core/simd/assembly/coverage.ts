// Counts the samples of 32 pixels at a time, or of 64 at `@2x`. The stroke and the fill outside it each add to a mix.
import { END_BYTE, END_ROW, FIRST_BYTE, FIRST_ROW, PLANE, ROW_BYTES, STROKE } from './planes';

export const MIXES = memory.data(4 * TILE_SIZE * TILE_SIZE, 64);
/** The mix with no stroke for 1 to 16 samples of fill. */
const FIRST_MIXES = memory.data<u8>([17, 33, 48, 62, 75, 87, 98, 108, 117, 125, 132, 138, 143, 147, 150, 152]);

/** A count of 0 indexes outside the table, where swizzle gives 0. */
function mixesOfFills(fills: v128): v128 {
  return i8x16.swizzle(v128.load(FIRST_MIXES), i8x16.sub(fills, i8x16.splat(1)));
}

/** Adds the counts of two rows in pair number `pair` of each byte. */
function countPair(a: v128, b: v128, pair: i32): v128 {
  const low = i8x16.splat(3);
  return i8x16.add(v128.and(i16x8.shr_u(a, 2 * pair), low), v128.and(i16x8.shr_u(b, 2 * pair), low));
}

/** Counts the set bits in each pair of bits. */
function countPairs(bits: v128): v128 {
  return i8x16.sub(bits, v128.and(i16x8.shr_u(bits, 1), i8x16.splat(0x55)));
}

/** Counts the set bits of two rows in each half of a byte. */
function countFours(a: v128, b: v128): v128 {
  const low = i8x16.splat(0x33);
  const first = countPairs(a);
  const second = countPairs(b);
  return i8x16.add(
    i8x16.add(v128.and(first, low), v128.and(i16x8.shr_u(first, 2), low)),
    i8x16.add(v128.and(second, low), v128.and(i16x8.shr_u(second, 2), low)),
  );
}

function lowBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function highBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/** Adds 32 counts, taken from `even` and `odd` in turn. */
function addInTurn(to: usize, even: v128, odd: v128, isFill: bool): void {
  const first = isFill ? mixesOfFills(even) : even;
  const second = isFill ? mixesOfFills(odd) : odd;
  v128.store(to, i8x16.add(v128.load(to), lowBytes(first, second)));
  v128.store(to, i8x16.add(v128.load(to, 16), highBytes(first, second)), 16);
}

function countPixels(plane: usize): void {
  const low = i8x16.splat(15);
  for (let y = FIRST_ROW, to = MIXES; y < END_ROW; y += 4) {
    for (let at = plane + y * ROW_BYTES + FIRST_BYTE, end = to + TILE_SIZE; to < end; at += 16, to += 32) {
      const a = v128.load(at);
      const b = v128.load(at, ROW_BYTES);
      const c = v128.load(at, 2 * ROW_BYTES);
      const d = v128.load(at, 3 * ROW_BYTES);
      if (!v128.any_true(v128.or(v128.or(a, b), v128.or(c, d)))) continue;
      const upper = inline.always(countFours(a, b));
      const lower = inline.always(countFours(c, d));
      const even = i8x16.add(v128.and(upper, low), v128.and(lower, low));
      const odd = i8x16.add(v128.and(i16x8.shr_u(upper, 4), low), v128.and(i16x8.shr_u(lower, 4), low));
      inline.always(addInTurn(to, even, odd, plane === PLANE));
    }
  }
}

/** At `@2x` a pixel has 2 by 2 samples, and each counts as four. */
function countHalves(plane: usize): void {
  for (let y = FIRST_ROW, to = MIXES; y < END_ROW; y += 2) {
    for (let x = FIRST_BYTE; x < END_BYTE; x += 16, to += 64) {
      const a = countPairs(v128.load(plane + y * ROW_BYTES + x));
      const b = countPairs(v128.load(plane + y * ROW_BYTES + x, ROW_BYTES));
      if (!v128.any_true(v128.or(a, b))) continue;
      const first = i16x8.shl(countPair(a, b, 0), 2);
      const second = i16x8.shl(countPair(a, b, 1), 2);
      const third = i16x8.shl(countPair(a, b, 2), 2);
      const fourth = i16x8.shl(countPair(a, b, 3), 2);
      inline.always(addInTurn(to, lowBytes(first, third), lowBytes(second, fourth), plane === PLANE));
      inline.always(addInTurn(to + 32, highBytes(first, third), highBytes(second, fourth), plane === PLANE));
    }
  }
}

function countPlane(plane: usize, pixelRatio: i32): void {
  if (pixelRatio === 1) countPixels(plane);
  else countHalves(plane);
}

/** Writes the MIXES of STROKE over the fill in PLANE, which loses the samples under the stroke. Either may be absent. */
export function coverage(pixelRatio: i32, withStroke: bool, withFill: bool): void {
  memory.fill(MIXES, 0, pixelRatio * pixelRatio * TILE_SIZE * TILE_SIZE);
  if (withStroke) countPlane(STROKE, pixelRatio);
  if (withStroke && withFill) {
    for (let at = FIRST_ROW * ROW_BYTES; at < END_ROW * ROW_BYTES; at += 16) {
      v128.store(PLANE + at, v128.andnot(v128.load(PLANE + at), v128.load(STROKE + at)));
    }
  }
  if (withFill) countPlane(PLANE, pixelRatio);
}
