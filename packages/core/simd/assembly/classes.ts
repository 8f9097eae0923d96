import { FILL_COLOURS } from './compose';

const PIXELS: i32 = (TILE_SIZE + 2 * HALO) * (TILE_SIZE + 2 * HALO);

/** For each pixel of a Grid, a u32 count and an f64 value. */
export const VALUE_COUNTS = memory.data(4 * PIXELS, 64);
export const VALUES = memory.data(8 * PIXELS, 64);
/** The rising f64 limits between classes, and an i32 colour for each class. */
export const CLASS_LIMITS = memory.data(8 * 16, 16);
export const CLASS_COLOURS = memory.data(4 * 16, 16);

/** Where a pixel's count is above 0, sets FILL_COLOURS by the class of its value, or of its value over its count. */
export function colourClasses(limits: i32, isMean: bool): void {
  for (let at = 0; at < 4 * PIXELS; at += 16) {
    const counts = v128.load(at, VALUE_COUNTS);
    if (!v128.any_true(counts)) continue;
    let low = v128.load(2 * at, VALUES);
    let high = v128.load(2 * at + 16, VALUES);
    if (isMean) {
      low = f64x2.div(low, f64x2.convert_low_i32x4_u(counts));
      high = f64x2.div(high, f64x2.convert_low_i32x4_u(v128.shuffle<i32>(counts, counts, 2, 3, 2, 3)));
    }
    let colours = v128.load32_splat(CLASS_COLOURS);
    for (let i = 0; i < limits; i++) {
      const limit = v128.load64_splat(CLASS_LIMITS + 8 * i);
      const isAbove = v128.shuffle<i32>(f64x2.gt(low, limit), f64x2.gt(high, limit), 0, 2, 4, 6);
      colours = v128.bitselect(v128.load32_splat(CLASS_COLOURS + 4 * i, 4), colours, isAbove);
    }
    v128.store(
      at,
      v128.bitselect(v128.load(at, FILL_COLOURS), colours, i32x4.eq(counts, i32x4.splat(0))),
      FILL_COLOURS,
    );
  }
}
