// Paints strokes and fills whose colours vary from pixel to pixel. Each plane here has an i32 for each pixel of a Grid.
import { MIXES } from './coverage';
import { COLOURS } from './image';

const SIDE: i32 = TILE_SIZE + 2 * HALO;
const ROW: i32 = 4 * SIDE;
const FIRST_PIXEL: i32 = HALO * ROW + 4 * HALO;
/** This is more than any squared distance that is searched. */
const FAR = 127 * 127;

export const STROKE_COLOURS = memory.data(SIDE * ROW, 64);
export const FILL_COLOURS = memory.data(SIDE * ROW, 64);
/** The samples of stroke and of fill for each mix. */
export const MIX_STROKES = memory.data(256);
export const MIX_FILLS = memory.data(256);
/** The nearest colour in each pixel's row, and the square of its distance. */
const ROW_COLOURS = memory.data(SIDE * ROW, 64);
const ROW_DISTANCES = memory.data(SIDE * ROW, 64);

/** For each row, a u64 with a bit for each four pixels of the tile that have a colour in ROW_COLOURS. */
const ROW_GROUPS = memory.data(8 * SIDE, 8);

function findInRow(y: i32, radius: i32): void {
  const zero = i32x4.splat(0);
  const window = 16 * ((radius + 3) >> 2);
  let groups: u64 = 0;
  for (let group = 0, at = y * ROW + 4 * HALO; group < TILE_SIZE / 4; group++, at += 16) {
    let near = zero;
    for (let dx = -window; dx <= window; dx += 16) near = v128.or(near, v128.load(STROKE_COLOURS + at + dx));
    groups |= u64(v128.any_true(near)) << u64(group);
    v128.store(ROW_DISTANCES + at, i32x4.splat(FAR));
  }
  store<u64>(8 * y, groups, ROW_GROUPS);
  for (; groups !== 0; groups &= groups - 1) {
    const at = y * ROW + 4 * HALO + 16 * i32(ctz(groups));
    let colours = zero;
    let distances = i32x4.splat(FAR);
    // Nearer pixels come later and overwrite. On a tie the left one wins.
    for (let dx = radius; dx >= 0; dx--) {
      const left = v128.load(STROKE_COLOURS + at - 4 * dx);
      const found = v128.or(left, v128.and(v128.load(STROKE_COLOURS + at + 4 * dx), i32x4.eq(left, zero)));
      const isEmpty = i32x4.eq(found, zero);
      colours = v128.or(found, v128.and(colours, isEmpty));
      distances = v128.bitselect(distances, i32x4.splat(dx * dx), isEmpty);
    }
    v128.store(ROW_COLOURS + at, colours);
    v128.store(ROW_DISTANCES + at, distances);
  }
}

/** Gives each pixel of the tile in STROKE_COLOURS the nearest colour that is at most `radius` rows and columns away. */
export function spreadColours(radius: i32): void {
  for (let y = HALO - radius; y < HALO + TILE_SIZE + radius; y++) findInRow(y, radius);
  for (let y = HALO; y < HALO + TILE_SIZE; y++) {
    let groups: u64 = 0;
    for (let dy = -radius; dy <= radius; dy++) groups |= load<u64>(8 * (y + dy), ROW_GROUPS);
    for (; groups !== 0; groups &= groups - 1) {
      const at = y * ROW + 4 * HALO + 16 * i32(ctz(groups));
      let least = v128.load(ROW_DISTANCES + at);
      if (!v128.any_true(least)) continue;
      let colours = v128.and(v128.load(ROW_COLOURS + at), i32x4.lt_s(least, i32x4.splat(FAR)));
      for (let dy = 1; dy <= radius; dy++) {
        const rise = i32x4.splat(dy * dy);
        const above = i32x4.add(v128.load(ROW_DISTANCES + at - dy * ROW), rise);
        const below = i32x4.add(v128.load(ROW_DISTANCES + at + dy * ROW), rise);
        colours = v128.bitselect(v128.load(ROW_COLOURS + at - dy * ROW), colours, i32x4.lt_s(above, least));
        least = i32x4.min_s(least, above);
        colours = v128.bitselect(v128.load(ROW_COLOURS + at + dy * ROW), colours, i32x4.lt_s(below, least));
        least = i32x4.min_s(least, below);
      }
      v128.store(STROKE_COLOURS + at, colours);
    }
  }
}

/** The same arithmetic as `mix` in render/style/colour.ts, for samples out of 16. */
function mix(a: i32, aSamples: i32, b: i32, bSamples: i32): i32 {
  const bAlpha = f64((b >>> 24) * bSamples) / 16;
  const alpha = f64((a >>> 24) * aSamples) / 16 + bAlpha;
  if (alpha < 0.5) return 0;
  const t = bAlpha / alpha;
  let colour = i32(alpha + 0.5) << 24;
  for (let bit = 0; bit < 24; bit += 8) {
    colour |= i32(f64((a >> bit) & 255) * (1 - t) + f64((b >> bit) & 255) * t + 0.5) << bit;
  }
  return colour;
}

/** Four colours, each with its alpha scaled by a number of samples out of 16. */
function thinned(colours: v128, samples: v128): v128 {
  const alphas = i32x4.shr_u(i32x4.add(i16x8.mul(i32x4.shr_u(colours, 24), samples), i32x4.splat(8)), 4);
  const whole = v128.or(v128.and(colours, i32x4.splat(0xffffff)), i32x4.shl(alphas, 24));
  return v128.andnot(whole, i32x4.eq(alphas, i32x4.splat(0)));
}

/** The colours of the Grid's pixels under four pixels of the image. */
function inksAt(at: usize, shift: i32): v128 {
  const four = v128.load(at);
  return shift === 0 ? four : v128.shuffle<i32>(four, four, 0, 0, 1, 1);
}

/** Writes COLOURS from MIXES. */
export function compose(pixelRatio: i32): void {
  const side = pixelRatio * TILE_SIZE;
  const shift = pixelRatio - 1;
  const fullFill = i32x4.splat(152);
  const sixteen = i32x4.splat(16);
  for (let y = 0, pixel = 0; y < side; y++) {
    const start = FIRST_PIXEL + (y >> shift) * ROW;
    for (let x = 0; x < side; x += 4, pixel += 4) {
      const at = start + 4 * (x >> shift);
      const mixes = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(MIXES + pixel)));
      // Mixes up to 16 are all stroke, and the last is all fill. Only the others need the tables.
      const isFill = i32x4.eq(mixes, fullFill);
      const strokes = inline.always(thinned(inline.always(inksAt(STROKE_COLOURS + at, shift)), mixes));
      v128.store(4 * pixel, v128.bitselect(inline.always(inksAt(FILL_COLOURS + at, shift)), strokes, isFill), COLOURS);
      for (let rest = i32x4.bitmask(v128.andnot(i32x4.gt_s(mixes, sixteen), isFill)); rest !== 0; rest &= rest - 1) {
        const lane = ctz(rest);
        const index: i32 = load<u8>(MIXES + pixel + lane);
        const stroke = load<i32>(STROKE_COLOURS + at + 4 * (lane >> shift));
        const fill = load<i32>(FILL_COLOURS + at + 4 * (lane >> shift));
        store<i32>(
          4 * (pixel + lane),
          mix(stroke, load<u8>(index, MIX_STROKES), fill, load<u8>(index, MIX_FILLS)),
          COLOURS,
        );
      }
    }
  }
}
