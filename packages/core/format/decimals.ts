/*
 * Most numbers in people's files are decimals of a few places, or times in whole seconds, and a sum of them is such a
 * decimal but for its last bits. They are stored without loss as small whole numbers, after "ALP: Adaptive Lossless
 * floating-Point Compression":
 *
 *   places u8 | least f64 | unit f64 | width u8 | codes: `width` planes of bytes | has corrections u8 | corrections | doubles
 *
 * Code 0 is NaN, and any other stands for (least + (code - 1) * unit) / 10^places. A correction is an i8 to add to the
 * low word of that double. The correction ESCAPE takes the value from the doubles at the end instead.
 */

import { type ByteReader, type ByteWriter, bytesOf } from '../memory/bytes.ts';

const POWERS = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
const SAMPLE = 48;
const ESCAPE = -128;
/** Below this, differences between whole numbers are exact and a code fits six bytes. */
const MAX_WHOLE = 2 ** 46;
/** Fewer values than this do not repay the header. */
const MIN_VALUES = 16;

const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

/** What must be added to the low word of `near` to give the value at an index, or ESCAPE. */
function correctionOf(words: Int32Array, index: number, near: number): number {
  double[0] = near;
  const step = (words[2 * index] - doubleWords[0]) | 0;
  return words[2 * index + 1] === doubleWords[1] && step > ESCAPE && step < -ESCAPE ? step : ESCAPE;
}

const wordsOf = (values: Float64Array): Int32Array =>
  new Int32Array(values.buffer, values.byteOffset, 2 * values.length);

/** The fewest decimal places that suit a sample of the values, or undefined if they are better stored as doubles. */
export function decimalPlaces(values: Float64Array): number | undefined {
  if (values.length < MIN_VALUES) return undefined;
  const words = wordsOf(values);
  const stride = Math.ceil(values.length / SAMPLE);
  const places = POWERS.findIndex((power) => {
    let misses = 0;
    for (let i = 0; i < values.length; i += stride) {
      const whole = Math.round(values[i] * power);
      if (
        Math.abs(whole) >= MAX_WHOLE ||
        (!Number.isNaN(whole) && correctionOf(words, i, whole / power + 0) === ESCAPE)
      )
        misses++;
    }
    return misses * stride * 16 < values.length;
  });
  return places < 0 ? undefined : places;
}

function greatestCommonDivisor(first: number, second: number): number {
  return second === 0 ? first : greatestCommonDivisor(second, first % second);
}

/** The greatest number that divides the distance of every whole number from the least. */
function commonUnit(wholes: Float64Array, least: number, most: number): number {
  let unit = most - least || 1;
  for (let i = 0, inverse = 1 / unit; i < wholes.length && unit > 1; i++) {
    const above = wholes[i] - least;
    if (!(Math.abs(above - Math.floor(above * inverse + 0.5) * unit) > 0)) continue;
    unit = greatestCommonDivisor(unit, above);
    inverse = 1 / unit;
  }
  return unit;
}

/** Writes the low 32 bits of each code times `scale`. The half makes up for the rounding of the inverse. */
function findCodes(wholes: Float64Array, codes: Int32Array, least: number, unit: number, scale: number): void {
  const inverse = 1 / unit;
  for (let i = 0; i < codes.length; i++) codes[i] = ((wholes[i] - least) * inverse + 1.5) * scale;
}

const scratchFor = (length: number) => ({
  wholes: new Float64Array(length),
  codes: new Int32Array(length),
  corrections: new Int8Array(length),
});
let scratch = scratchFor(0);

export function writeDecimals(out: ByteWriter, values: Float64Array, places: number): void {
  const { length } = values;
  const power = POWERS[places];
  const words = wordsOf(values);
  if (scratch.wholes.length < length) scratch = scratchFor(2 * length);
  const { wholes, codes } = scratch;
  const corrections = scratch.corrections.subarray(0, length).fill(0);
  const escaped: number[] = [];
  let isCorrected = 0;
  let least = Infinity;
  let most = -Infinity;
  for (let i = 0; i < length; i++) {
    // Adding 0 turns -0 into 0, which is what a reader computes.
    const whole = Math.floor(values[i] * power + 0.5) + 0;
    const near = whole / power;
    const isExact = near === values[i] && near !== 0;
    const correction = Math.abs(whole) < MAX_WHOLE ? (isExact ? 0 : correctionOf(words, i, near)) : ESCAPE;
    wholes[i] = correction === ESCAPE ? Number.NaN : whole;
    if (correction !== ESCAPE) {
      if (whole < least) least = whole;
      if (whole > most) most = whole;
    } else if (Number.isNaN(whole)) continue;
    else escaped.push(values[i]);
    corrections[i] = correction;
    isCorrected |= correction;
  }
  if (least > most) least = most = 0;
  const unit = commonUnit(wholes.subarray(0, length), least, most);
  let width = 1;
  while ((most - least) / unit + 1 >= 256 ** width) width++;

  out.byte(places);
  out.float64(least);
  out.float64(unit);
  out.byte(width);
  out.reserve(width * length);
  const { bytes } = out;
  for (let plane = 0; plane < width; plane++, out.length += length) {
    // `codes` holds one word of each code at a time. Both words of NaN come out as 0.
    if (plane % 4 === 0) findCodes(wholes, codes.subarray(0, length), least, unit, plane === 0 ? 1 : 2 ** -32);
    else for (let i = 0; i < length; i++) codes[i] >>= 8;
    bytes.set(codes.subarray(0, length), out.length);
  }
  out.byte(isCorrected ? 1 : 0);
  if (isCorrected) out.raw(bytesOf(corrections));
  for (const value of escaped) out.float64(value);
}

export function readDecimals(reader: ByteReader, length: number): Float64Array {
  const power = POWERS[reader.byte()];
  const least = reader.float64();
  const unit = reader.float64();
  const width = reader.byte();
  const planes = reader.raw(width * length);
  const values = new Float64Array(length);
  for (let plane = width - 1; plane > 0; plane--) {
    for (let i = 0, at = plane * length; i < length; i++, at++) values[i] = 256 * (values[i] + planes[at]);
  }
  for (let i = 0; i < length; i++) {
    const code = values[i] + planes[i];
    values[i] = code === 0 ? Number.NaN : (least + (code - 1) * unit) / power;
  }
  if (reader.byte() === 0) return values;
  const corrections = reader.raw(length);
  const words = wordsOf(values);
  for (let i = 0; i < length; i++) {
    const correction = (corrections[i] << 24) >> 24;
    if (correction === ESCAPE) values[i] = reader.float64();
    else words[2 * i] += correction;
  }
  return values;
}
