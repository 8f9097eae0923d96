/*
 * Vertices after the first of a strip: one byte for the width, then each step in x and in y as a zigzag number of that
 * many bits, lowest bit first, padded to a whole byte.
 */
import type { ByteReader, ByteWriter } from '../memory/bytes.ts';
import type { Float64List } from '../memory/lists.ts';

/** A number of up to this many bits lies within the four bytes from its first. Wider ones go in two parts. */
const NARROW = 25;
const LOW_BITS = 16;
/** Readers load four bytes at a time, so this many follow the last strip. */
export const PADDING = 4;

/** Writes the steps between the vertices `from` to `to`, of which there are at least two. */
export function writeDeltas(out: ByteWriter, xy: Float64Array, from: number, to: number): void {
  if (writeNarrowDeltas(out, xy, from, to)) return;
  let largest = 0;
  for (let i = 2 * from + 2; i < 2 * to; i++) {
    const zigzag = Math.abs(2 * (xy[i] - xy[i - 2]) + 0.5);
    if (zigzag > largest) largest = zigzag;
  }
  const width = largest < 2 ** 32 ? 32 - Math.clz32(largest) : 64 - Math.clz32(largest / 2 ** 32);
  out.byte(width);
  out.reserve(10 * (to - from));
  const { bytes } = out;
  let at = out.length;
  let pending = 0;
  let pendingBits = 0;
  for (let i = 2 * from + 2; i < 2 * to; i++) {
    // |2 d + 1/2| - 1/2 maps 0, -1, 1, -2 to 0, 1, 2, 3 without a branch.
    let zigzag = Math.abs(2 * (xy[i] - xy[i - 2]) + 0.5) - 0.5;
    let bits = width;
    if (width > NARROW) {
      pending |= (zigzag & 0xffff) << pendingBits;
      bytes[at++] = pending;
      bytes[at++] = pending >> 8;
      pending >>>= LOW_BITS;
      zigzag = Math.floor(zigzag / 2 ** LOW_BITS);
      bits -= LOW_BITS;
    }
    pending |= zigzag << pendingBits;
    for (pendingBits += bits; pendingBits >= 8; pendingBits -= 8, pending >>>= 8) bytes[at++] = pending;
  }
  if (pendingBits > 0) bytes[at++] = pending;
  out.length = at;
}

/** No strip or block of points has more steps than this. */
const zigzags = new Int32Array(512);

/** The usual case, in integers and without a branch for each byte. Returns false, with nothing written, for wide steps. */
function writeNarrowDeltas(out: ByteWriter, xy: Float64Array, from: number, to: number): boolean {
  const count = 2 * (to - from - 1);
  if (count > zigzags.length) return false;
  let all = 0;
  for (let i = 0, at = 2 * from; i < count; i++, at++) {
    const step = xy[at + 2] - xy[at];
    if (Math.abs(step) >= 1 << (NARROW - 2)) return false;
    zigzags[i] = (step << 1) ^ (step >> 31);
    all |= zigzags[i];
  }
  const width = 32 - Math.clz32(all);
  out.byte(width);
  out.reserve(3 * count + 4);
  const { bytes } = out;
  let at = out.length;
  let pending = 0;
  let pendingBits = 0;
  for (let i = 0; i < count; i++) {
    pending |= zigzags[i] << pendingBits;
    pendingBits += width;
    bytes[at] = pending;
    bytes[at + 1] = pending >> 8;
    bytes[at + 2] = pending >> 16;
    at += pendingBits >> 3;
    pending >>= pendingBits & 24;
    pendingBits &= 7;
  }
  if (pendingBits > 0) bytes[at++] = pending;
  out.length = at;
  return true;
}

/** Appends `count` vertices, stepping from the last of `out`. `view` spans the same bytes as `reader`. */
export function readDeltas(reader: ByteReader, view: DataView, count: number, out: Float64List): void {
  const width = reader.byte();
  out.reserve(2 * count);
  const { values } = out;
  const start = reader.at;
  const end = out.length + 2 * count;
  let bit = 0;
  if (width <= NARROW) {
    const mask = (1 << width) - 1;
    for (let i = out.length; i < end; i++, bit += width) {
      const zigzag = (view.getInt32(start + (bit >> 3), true) >> (bit & 7)) & mask;
      values[i] = values[i - 2] + ((zigzag >> 1) ^ -(zigzag & 1));
    }
  } else {
    const mask = (1 << (width - LOW_BITS)) - 1;
    for (let i = out.length; i < end; i++, bit += width) {
      const low = (view.getInt32(start + (bit >> 3), true) >> (bit & 7)) & 0xffff;
      const high = (view.getInt32(start + (bit >> 3) + 2, true) >> (bit & 7)) & mask;
      const half = high * 2 ** (LOW_BITS - 1) + (low >> 1);
      values[i] = values[i - 2] + (low & 1 ? -half - 1 : half);
    }
  }
  out.length = end;
  reader.at = start + ((bit + 7) >> 3);
}
