export const MAX_POINTS: i32 = 2048;
/** Pairs of f64. */
export const POINTS = memory.data(16 * MAX_POINTS, 16);
/** An i32 for each point that was kept: its original position. */
export const POSITIONS = memory.data(4 * MAX_POINTS);

/** Moves the POINTS in a half-open box to the front, and returns their number. There is no branch to mispredict. */
export function keepInside(count: i32, left: f64, top: f64, right: f64, bottom: f64): i32 {
  const least = f64x2(left, top);
  const end = f64x2(right, bottom);
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const point = v128.load(16 * i, POINTS);
    v128.store(16 * kept, point, POINTS);
    store<i32>(4 * kept, i, POSITIONS);
    kept += (i64x2.bitmask(v128.and(f64x2.ge(point, least), f64x2.lt(point, end))) + 1) >> 2;
  }
  return kept;
}
