/** Adding this leaves a whole number in the low bits, which is quicker than a conversion that checks its range. */
export const TO_LOW_BITS: f64 = 6755399441055744;

/** For a value that fits an i32. */
export function floorOf(value: f64): i32 {
  return i32(reinterpret<i64>(floor(value) + TO_LOW_BITS));
}

/** The nearest number in 32.32 fixed point, for a value within 2^19 of zero. */
export function toFixed(value: f64): i64 {
  return reinterpret<i64>(value * 4294967296 + TO_LOW_BITS) - reinterpret<i64>(TO_LOW_BITS);
}
