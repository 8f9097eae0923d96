/*
 * Errors and areas are stored in 16 bits: the exponent and the first 8 bits of the fraction of a float32. Codes sort
 * as their values do, so rounding preserves the order that saturation establishes.
 */
const float = new Float32Array(1);
const bits = new Uint32Array(float.buffer);

/** A code above every threshold, for what is never removed. */
export const FOREVER = 0xffff;

/** The code of a value to be stored. It rounds up, and is never 0, so a threshold of 0 keeps everything. */
export function storedCode(value: number): number {
  float[0] = value;
  return (bits[0] >>> 15) + 1;
}

/** The code of a threshold. Items with a greater stored code are kept. */
export function thresholdCode(value: number): number {
  float[0] = value;
  return bits[0] >>> 15;
}

export function magnitudeOf(code: number): number {
  if (code === FOREVER) return Infinity;
  bits[0] = code << 15;
  return float[0];
}
