/** A row of a bit plane is a whole number of vectors, and so is the tile's part of it. */
export const ROW_BYTES: i32 = 4 * ROW_WORDS;
export const ROWS: i32 = 8 * ROW_BYTES;
export const PLANE_BYTES: i32 = ROWS * ROW_BYTES;

/** The tile's own samples. */
export const FIRST_ROW: i32 = 4 * HALO;
export const END_ROW: i32 = FIRST_ROW + 4 * TILE_SIZE;
export const FIRST_BYTE: i32 = FIRST_ROW / 8;
export const END_BYTE: i32 = END_ROW / 8;

/** The plane that is being drawn, the marks to dilate, or the fill to anti-alias. */
export const PLANE = memory.data(PLANE_BYTES, 64);
export const STROKE = memory.data(PLANE_BYTES, 64);

/** Where `isPlaneFull` last found a gap. It starts there, so that asking often costs little. */
let gap = 0;

export function isPlaneFull(): bool {
  for (let left = PLANE_BYTES; left > 0; left -= 8) {
    if (load<i64>(gap, PLANE) !== -1) return false;
    gap = gap + 8 < PLANE_BYTES ? gap + 8 : 0;
  }
  return true;
}
