// The histogram of a tile's counts, for the survey of colour scales.
import { COUNTS } from './runs';

const SIDE: i32 = TILE_SIZE + 2 * HALO;
const HALF: i32 = TILE_SIZE / 2;
/** There are four bins for each doubling, from 1 to 2^32. */
export const COUNT_BINS: i32 = 129;
const FIRST_BIN: i32 = 127 << 2;
/** Two u32 for each bin: its pixels and its largest count. */
export const BINS = memory.data(8 * COUNT_BINS, 16);

/** Fills BINS from a quadrant of the tile's own pixels in COUNTS, and returns the sum of their counts. */
export function binQuadrant(quadrant: i32): f64 {
  memory.fill(BINS, 0, 8 * COUNT_BINS);
  const corner = COUNTS + 4 * ((HALO + HALF * (quadrant >> 1)) * SIDE + HALO + HALF * (quadrant & 1));
  let mass: u64 = 0;
  for (let row = corner; row < corner + 4 * HALF * SIDE; row += 4 * SIDE) {
    for (let at = row; at < row + 4 * HALF; at += 64) {
      const low = i16x8.narrow_i32x4_s(v128.load(at), v128.load(at, 16));
      const high = i16x8.narrow_i32x4_s(v128.load(at, 32), v128.load(at, 48));
      const filled = i8x16.ne(i8x16.narrow_i16x8_s(low, high), i8x16.splat(0));
      for (let cells = i8x16.bitmask(filled); cells !== 0; cells &= cells - 1) {
        const count = load<u32>(at + 4 * ctz(cells));
        const bin = BINS + 8 * ((reinterpret<i32>(f32(count)) >> 21) - FIRST_BIN);
        store<u32>(bin, load<u32>(bin) + 1);
        if (count > load<u32>(bin, 4)) store<u32>(bin, count, 4);
        mass += count;
      }
    }
  }
  return f64(mass);
}
